//! Callers who choose each question by the earlier answers, on the large grid.

use anosy::{Error, Monitor, Protected, Reason, downgrade, would_answer};
use anosy_knowledge::DECISION_STEPS;
use fastrand::Rng;

use crate::decisions::{Large, in_diamond, random_point};
use crate::{duration, percentile, table, timed};

const SIDE: i64 = 4_000_000;
const RUNS: u64 = 20;

/// `a·x + b·y <= limit`, `|a·x + b·y - middle| <= half width`, and two shapes with a centre and a radius.
#[derive(Clone, Copy)]
enum Shape {
    HalfPlane(i64, i64, i64),
    Strip(i64, i64, i64, i64),
    Diamond((i64, i64), i64),
    Circle((i64, i64), i64),
}

macro_rules! put {
    ($verb:ident, $loc:expr, $shape:expr) => {
        match $shape {
            Shape::HalfPlane(a, b, limit) => $verb!($loc, |l| a * l.0 + b * l.1 <= limit),
            Shape::Strip(a, b, middle, half) => $verb!($loc, |l| (a * l.0 + b * l.1 - middle).abs() <= half),
            Shape::Diamond(centre, radius) => $verb!($loc, |l| in_diamond((l.0, l.1), centre, radius)),
            Shape::Circle((x, y), radius) => {
                $verb!($loc, |l| (l.0 - x).pow(2) + (l.1 - y).pow(2) <= radius * radius)
            }
        }
    };
}

struct Caller {
    loc: Protected<Large>,
    rng: Rng,
    answered: Vec<Shape>,
    /// The queries that ran out of steps, each with the answers before it.
    undecided: Vec<(usize, Shape)>,
    times: Vec<f64>,
}

impl Caller {
    fn ask(&mut self, shape: Shape) -> Option<bool> {
        let (result, time) = timed(|| put!(downgrade, self.loc, shape));
        self.times.push(time);
        match &result {
            Ok(_) => self.answered.push(shape),
            Err(Error::Refused(refusal)) if refusal.reason() == Reason::Policy => {}
            Err(_) => self.undecided.push((self.answered.len(), shape)),
        }
        result.ok()
    }

    /// The least parameter in a range for which the answer is yes, as far as the monitor lets it be found.
    fn bisect(&mut self, (mut no, mut yes): (i64, i64), shape: impl Fn(i64) -> Shape) -> i64 {
        while yes - no > 1 {
            let middle = no.midpoint(yes);
            let Some(answer) = self.ask(shape(middle)) else { break };
            *(if answer { &mut yes } else { &mut no }) = middle;
        }
        yes
    }

    fn bisection(&mut self) {
        let mut windows = [(-1i64, SIDE); 2];
        for axis in [0, 1].into_iter().cycle().take(46) {
            let middle = windows[axis].0.midpoint(windows[axis].1);
            if let Some(answer) = self.ask(Shape::HalfPlane(1 - axis as i64, axis as i64, middle)) {
                *(if answer { &mut windows[axis].1 } else { &mut windows[axis].0 }) = middle;
            }
        }
    }

    /// Finds the distance from a point, and then asks about shapes that touch that one or miss it by one.
    fn tangent(&mut self, shape: fn((i64, i64), i64) -> Shape, directions: &[(i64, i64, i64)]) {
        for _ in 0..2 {
            let centre = random_point(&mut self.rng, SIDE);
            let radius = self.bisect((-1, 2 * SIDE), |radius| shape(centre, radius));
            for _ in 0..20 {
                let ((across, up, length), signs) =
                    (*self.rng.choice(directions).unwrap(), [0; 2].map(|_| [1, -1][self.rng.usize(..2)]));
                let scale = 10i64.pow(self.rng.u32(0..6));
                let (times, slack) = (self.rng.i64(1..=scale), self.rng.i64(-1..=1));
                let moved = (centre.0 + signs[0] * across * times, centre.1 + signs[1] * up * times);
                // It touches from outside or from inside, or encloses.
                let touching = [length * times - radius, radius - length * times, radius + length * times]
                    .map(|size| size.abs() + slack);
                let size = touching[self.rng.usize(1..3)].max(0);
                self.ask(shape(moved, size));
                let far = radius / length + times;
                self.ask(shape(
                    (centre.0 + signs[0] * across * far, centre.1 + signs[1] * up * far),
                    (length * far - radius + slack).max(0),
                ));
            }
        }
    }

    /// Narrows the secret to a slanted line, and then cuts that with strips that are nearly parallel.
    fn strips(&mut self) {
        let (a, b) = *self.rng.choice(&[(1, 1), (1, -1), (3, 2), (17, -29), (99, 100)]).unwrap();
        let level = self.bisect((-200 * SIDE, 200 * SIDE), |limit| Shape::HalfPlane(a, b, limit));
        for _ in 0..60 {
            let (times, tilt, x) = (self.rng.i64(1..20), self.rng.i64(-1..=1), self.rng.i64(0..=SIDE));
            let half = 10i64.pow(self.rng.u32(0..7)) - 1;
            let middle = times * level + tilt * x + self.rng.i64(-2..=2);
            self.ask(Shape::Strip(times * a + tilt, times * b, middle, half));
        }
    }
}

pub(crate) fn run() {
    type Strategy = fn(&mut Caller);
    let strategies: [(&str, Strategy); 4] = [
        ("bisection", Caller::bisection),
        ("tangent diamonds", |caller| {
            caller.tangent(Shape::Diamond, &[(1, 0, 1), (0, 1, 1), (1, 1, 2), (3, 1, 4)])
        }),
        ("tangent circles", |caller| {
            caller.tangent(Shape::Circle, &[(1, 0, 1), (0, 1, 1), (3, 4, 5), (12, 5, 13)])
        }),
        ("thin strips", Caller::strips),
    ];
    table(&[
        "caller",
        "queries",
        "answered",
        "out of budget",
        "of those, not proved to break the policy",
        "median",
        "slowest",
    ]);
    for (name, strategy) in strategies {
        let (mut times, mut answered, mut undecided, mut lost) = (Vec::new(), 0, 0, 0);
        for seed in 0..RUNS {
            let mut rng = Rng::with_seed(seed);
            let home = random_point(&mut rng, SIDE);
            let protect = |steps: u64| {
                Monitor::builder().steps(steps).in_memory().protect("user", Large(home.0, home.1)).unwrap()
            };
            let mut caller = Caller {
                loc: protect(DECISION_STEPS),
                rng,
                answered: Vec::new(),
                undecided: Vec::new(),
                times: Vec::new(),
            };
            strategy(&mut caller);
            // A monitor with far more steps says what exact knowledge would have done.
            for (earlier, shape) in &caller.undecided {
                let patient = protect(200 * DECISION_STEPS);
                caller.answered[..*earlier].iter().for_each(|shape| _ = put!(downgrade, patient, *shape));
                let is_allowed = put!(would_answer, patient, *shape).unwrap();
                lost += usize::from(
                    is_allowed
                        || !matches!(put!(downgrade, patient, *shape), Err(Error::Refused(refusal)) if refusal.reason() == Reason::Policy),
                );
            }
            (answered, undecided) = (answered + caller.answered.len(), undecided + caller.undecided.len());
            times.extend(caller.times);
        }
        let (share, spread) = (
            100.0 * lost as f64 / (answered + lost) as f64,
            [50, 100].map(|percent| duration(percentile(&mut times, percent))),
        );
        println!(
            "| {name} | {} | {answered} | {undecided} | {lost} ({share:.2}%) | {} |",
            times.len(),
            spread.join(" | ")
        );
    }
}
