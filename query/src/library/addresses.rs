//! IP addresses, as the integers that `to_bits` gives.

use std::net::{Ipv4Addr, Ipv6Addr};

use super::number::Number;
use super::table::{BOOL, Table, U8, U16, U32, U128};
use crate::term::Binary;
use crate::{Foreign, Int, Interval, Type};

static V4: Foreign = Foreign {
    show: |bits| Ipv4Addr::from_bits(bits.to().unwrap_or_default()).to_string(),
    parse: |text| Some(Interval::point(text.parse::<Ipv4Addr>().ok()?.to_bits().into())),
    ..Foreign::plain("std::Ipv4Addr", || Interval::new(0, u32::MAX))
};

static V6: Foreign = Foreign {
    show: |bits| Ipv6Addr::from_bits(bits.to().unwrap_or_default()).to_string(),
    parse: |text| Some(Interval::point(text.parse::<Ipv6Addr>().ok()?.to_bits().into())),
    ..Foreign::plain("std::Ipv6Addr", || Interval::new(0, u128::MAX))
};

/// Tests, each with the networks that pass it.
type Tests = &'static [(&'static str, &'static [(&'static str, u64)])];

const V4_TESTS: Tests = &[
    ("is_unspecified", &[("0.0.0.0", 32)]),
    ("is_loopback", &[("127.0.0.0", 8)]),
    ("is_multicast", &[("224.0.0.0", 4)]),
    ("is_private", &[("10.0.0.0", 8), ("172.16.0.0", 12), ("192.168.0.0", 16)]),
    ("is_link_local", &[("169.254.0.0", 16)]),
    ("is_broadcast", &[("255.255.255.255", 32)]),
    ("is_documentation", &[("192.0.2.0", 24), ("198.51.100.0", 24), ("203.0.113.0", 24)]),
];

const V6_TESTS: Tests = &[
    ("is_unspecified", &[("::", 128)]),
    ("is_loopback", &[("::1", 128)]),
    ("is_multicast", &[("ff00::", 8)]),
    ("is_unique_local", &[("fc00::", 7)]),
    ("is_unicast_link_local", &[("fe80::", 10)]),
];

pub(super) fn fill(table: &mut Table) {
    let (v4, v6) = (&family(table, &V4, &U32, V4_TESTS), &family(table, &V6, &U128, V6_TESTS));
    table.constant(v4, "LOCALHOST", Ipv4Addr::LOCALHOST.to_bits());
    table.constant(v4, "BROADCAST", u32::MAX);
    table.constant(v6, "LOCALHOST", 1);
    table.total("new", &[&U8; 4], v4, |x| joined(x, 8));
    table.total("new", &[&U16; 8], v6, |x| joined(x, 16));
    for (name, ty, part, bits, count) in
        [("octets", v4, U8, 8, 4), ("octets", v6, U8, 8, 16), ("segments", v6, U16, 16, 8)]
    {
        let parts = &Type::Array(part.into(), Some(count as usize));
        table.add(name, &[ty], parts, move |x| {
            ((0..count).rev().map(|place| x[0] / Int::two_to(place * bits) % (1 << bits)).collect(), None)
        });
        table.total("from", &[parts], ty, move |x| joined(x, bits));
    }
    table.total("to_ipv6_mapped", &[v4], v6, |x| x[0] + (0xffff << 32));
    table.partial("to_ipv4_mapped?", &[v6], v4, |x| (x[0] - (0xffff << 32)).if_within(&(V4.values)()));

    let either =
        &table.named("std::IpAddr", Type::either("IpAddr", [("V4", v4.clone()), ("V6", v6.clone())], false));
    table.total("is_ipv4", &[either], &BOOL, |x| x[0].equals(0));
    table.total("is_ipv6", &[either], &BOOL, |x| x[0].equals(1));
    for ((name, of_v4), (_, of_v6)) in V4_TESTS.iter().zip(V6_TESTS).take(3) {
        table.total(name, &[either], &BOOL, |x| {
            x[0].equals(0).choose(is_in(x[1], &V4, of_v4), is_in(x[2], &V6, of_v6))
        });
    }
}

/// What both kinds of address have.
fn family(table: &mut Table, foreign: &'static Foreign, bits: &Type, tests: Tests) -> Type {
    let ty = table.foreign(foreign);
    table.constant(&ty, "UNSPECIFIED", 0);
    table.total("to_bits from", &[&ty], bits, |x| x[0]);
    table.total("from_bits from", &[bits], &ty, |x| x[0]);
    table.total("bitand", &[&ty, &ty], &ty, |x| x[0].binary(Binary::And, x[1]));
    table.total("bitor", &[&ty, &ty], &ty, |x| x[0].binary(Binary::Or, x[1]));
    table.total("not", &[&ty], &ty, |x| -x[0] + (foreign.values)().hi);
    for (name, networks) in tests {
        table.total(name, &[&ty], &BOOL, |x| is_in(x[0], foreign, networks));
    }
    ty
}

fn joined<'a>(parts: &[Number<'a>], bits: u64) -> Number<'a> {
    parts[1..].iter().fold(parts[0], |high, low| high * (1 << bits) + *low)
}

fn is_in<'a>(address: Number<'a>, family: &Foreign, networks: &[(&str, u64)]) -> Number<'a> {
    networks.iter().fold(address.constant(0), |found, (first, prefix)| {
        let (first, size) =
            ((family.parse)(first).unwrap_or_default().lo, Int::two_to((family.values)().bits() - prefix));
        found | address.within(&Interval::new(first.clone(), first + size - 1))
    })
}
