//! Reachability among packages. Dev-dependencies can make cycles.

/// For each node, whether it `is_goal` or has a path to one that is.
pub(super) fn leading_to(edges: &[Vec<usize>], is_goal: impl Fn(usize) -> bool) -> Vec<bool> {
    let mut users = vec![Vec::new(); edges.len()];
    for (user, used) in edges.iter().enumerate() {
        used.iter().for_each(|used| users[*used].push(user));
    }
    reached(&users, (0..edges.len()).filter(|node| is_goal(*node)), |_| true)
}

/// For each node, whether it is a start or has a path from one through nodes that it `may_enter`.
pub(super) fn reached(
    edges: &[Vec<usize>],
    starts: impl IntoIterator<Item = usize>,
    may_enter: impl Fn(usize) -> bool,
) -> Vec<bool> {
    let (mut is_reached, mut pending) = (vec![false; edges.len()], Vec::from_iter(starts));
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut is_reached[node], true) {
            pending.extend(edges[node].iter().filter(|next| may_enter(**next)));
        }
    }
    is_reached
}
