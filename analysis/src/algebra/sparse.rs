//! Sparse vectors: lists of `(key, coefficient)` sorted by key, with no zero coefficient.

use std::cmp::Ordering;

use super::Rational;

/// `left + factor * right`.
pub(super) fn add_scaled<K: Ord + Clone>(
    left: &[(K, Rational)],
    factor: &Rational,
    right: &[(K, Rational)],
) -> Vec<(K, Rational)> {
    if factor.is_zero() {
        return left.to_vec();
    }
    let scaled = |(key, value): &(K, Rational)| (key.clone(), factor * value);
    let mut sum = Vec::with_capacity(left.len() + right.len());
    let (mut i, mut j) = (0, 0);
    while let (Some(a), Some(b)) = (left.get(i), right.get(j)) {
        match a.0.cmp(&b.0) {
            Ordering::Less => {
                sum.push(a.clone());
                i += 1;
            }
            Ordering::Greater => {
                sum.push(scaled(b));
                j += 1;
            }
            Ordering::Equal => {
                let value = &a.1 + factor * &b.1;
                if !value.is_zero() {
                    sum.push((a.0.clone(), value));
                }
                (i, j) = (i + 1, j + 1);
            }
        }
    }
    sum.extend_from_slice(&left[i..]);
    sum.extend(right[j..].iter().map(scaled));
    sum
}

/// Sorts the entries, and adds up those with one key.
pub(super) fn normalize<K: Ord>(mut entries: Vec<(K, Rational)>) -> Vec<(K, Rational)> {
    entries.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    entries.dedup_by(|later, kept| {
        let same = later.0 == kept.0;
        if same {
            kept.1 += &later.1;
        }
        same
    });
    entries.retain(|(_, value)| !value.is_zero());
    entries
}

pub(super) fn get<'a, K: Ord>(entries: &'a [(K, Rational)], key: &K) -> Option<&'a Rational> {
    entries.binary_search_by(|entry| entry.0.cmp(key)).ok().map(|index| &entries[index].1)
}
