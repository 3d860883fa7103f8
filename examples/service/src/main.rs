//! An advertising service whose knowledge outlives it, and is shared by its replicas.
//!
//! Usage: `service [DATABASE] [ADDRESS]`. The database is a SQLite file, `knowledge.db` by default,
//! or a `postgres://` URL. Then ask `GET /users/ada/nearby?x=200&y=200` or `GET /users/ada/history`.

use anosy::{Error, Monitor, Secret, downgrade_async, query};
use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use axum::routing::get;
use axum::{Json, Router};
use serde::Deserialize;
use serde_json::{Value, json};

#[derive(Secret)]
#[anosy(policy(size > 100))]
struct UserLoc {
    #[anosy(range = 0..=400)]
    x: i32,
    #[anosy(range = 0..=400)]
    y: i32,
}

#[query]
fn nearby(loc: &UserLoc, x: i32, y: i32) -> bool {
    (loc.x - x).abs() + (loc.y - y).abs() <= 100
}

#[derive(Deserialize)]
struct Shop {
    x: i32,
    y: i32,
}

type Reply = Result<Json<Value>, (StatusCode, String)>;

/// Stands in for the application's own table of users.
fn location_of(user: &str) -> Result<UserLoc, (StatusCode, String)> {
    match user {
        "ada" => Ok(UserLoc { x: 300, y: 200 }),
        "grace" => Ok(UserLoc { x: 40, y: 310 }),
        _ => Err((StatusCode::NOT_FOUND, "no such user".to_owned())),
    }
}

async fn is_nearby(
    State(monitor): State<Monitor>,
    Path(user): Path<String>,
    Query(shop): Query<Shop>,
) -> Reply {
    let loc = monitor.protect(format!("user:{user}/location"), location_of(&user)?).map_err(failure)?;
    let answer =
        downgrade_async!(loc, |l| nearby(l, shop.x, shop.y), shop.x in 0..=400, shop.y in 0..=400).await;
    Ok(Json(json!({ "nearby": answer.map_err(failure)? })))
}

async fn history(State(monitor): State<Monitor>, Path(user): Path<String>) -> Reply {
    let read = tokio::task::spawn_blocking(move || monitor.history(format!("user:{user}/location"))).await;
    let entries =
        read.map_err(|error| (StatusCode::INTERNAL_SERVER_ERROR, error.to_string()))?.map_err(failure)?;
    Ok(Json(entries.into_iter().map(|entry| json!({ "site": entry.site, "answer": entry.answer })).collect()))
}

fn failure(error: Error) -> (StatusCode, String) {
    match error {
        // A refusal tells nothing about the secret, so it can be passed on.
        Error::Refused(_) => (StatusCode::FORBIDDEN, error.to_string()),
        Error::PublicOutOfRange { .. } => (StatusCode::BAD_REQUEST, "the shop is outside the map".to_owned()),
        _ => {
            eprintln!("{error}");
            (StatusCode::SERVICE_UNAVAILABLE, "try again later".to_owned())
        }
    }
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let database = arguments.next().unwrap_or_else(|| "knowledge.db".to_owned());
    let is_url = database.starts_with("postgres://") || database.starts_with("postgresql://");
    let monitor = if is_url { Monitor::connect(&database)? } else { Monitor::open(&database)? };

    let listener =
        tokio::net::TcpListener::bind(arguments.next().as_deref().unwrap_or("127.0.0.1:3000")).await?;
    println!("listening on {}", listener.local_addr()?);
    let routes = Router::new()
        .route("/users/{user}/nearby", get(is_nearby))
        .route("/users/{user}/history", get(history));
    Ok(axum::serve(listener, routes.with_state(monitor)).await?)
}
