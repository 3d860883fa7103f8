use anosy::query;

#[query]
fn is_even(n: u8) -> bool {
    n == 0 || is_odd(n - 1)
}

#[query]
fn is_odd(n: u8) -> bool {
    n != 0 && is_even(n - 1)
}

fn main() {}
