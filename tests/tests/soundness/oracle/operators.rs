//! The meaning of the operators and the library's functions. `None` ends the run.

use super::value::Value;
use crate::ast::{Function, Operator, Type};

pub(super) fn binary(left: Value, operator: Operator, right: Value) -> Option<Value> {
    let truth = |holds: bool| Some(i32::from(holds).into());
    match operator {
        Operator::Add => left.plus(right),
        Operator::Subtract => left.minus(right),
        Operator::Multiply => left.times(right),
        Operator::Over => left.over(right),
        Operator::Divide => left.over(right)?.truncated(),
        Operator::Remainder => left.whole().checked_rem(right.whole()).map(Value::from),
        // By a negative count the result may be anything, so nothing that follows is counted.
        Operator::ShiftLeft | Operator::ShiftRight if right.whole() < 0 => None,
        Operator::ShiftLeft => left.times(Value::from(2).power(right.whole())?),
        Operator::ShiftRight => Some((left.whole() >> right.whole().min(31)).into()),
        Operator::BitAnd => Some((left.whole() & right.whole()).into()),
        Operator::Less => truth(left.compare(right)?.is_lt()),
        Operator::AtMost => truth(left.compare(right)?.is_le()),
        Operator::Greater => truth(left.compare(right)?.is_gt()),
        Operator::AtLeast => truth(left.compare(right)?.is_ge()),
        Operator::Equal => truth(left.compare(right)?.is_eq()),
        Operator::Unequal => truth(left.compare(right)?.is_ne()),
        Operator::And | Operator::Or => unreachable!("these compile to branches"),
    }
}

pub(super) fn apply(function: Function, arguments: &[Value]) -> Option<Value> {
    let (first, all) = (arguments[0], arguments.iter().copied());
    match function {
        Function::Max => all.reduce(Value::max),
        Function::Min => all.map(Value::negated).reduce(Value::max).map(Value::negated),
        Function::Abs => Some(first.abs()),
        Function::Pow => first.power(arguments[1].whole()),
        Function::Floor => first.floor(),
        Function::Ceil => first.ceil(),
        Function::Cast(ty) => convert(first, ty),
    }
}

/// The value as a variable of this type holds it.
pub(super) fn convert(value: Value, ty: Type) -> Option<Value> {
    match ty {
        Type::Int => value.truncated(),
        Type::Bool => binary(value, Operator::Unequal, 0.into()),
        Type::Real => Some(value),
    }
}
