//! Writes a graph as text, without its `Skip` nodes and its dead code.

use crate::algebra::{Linear, Var};
use crate::ir::{Body, Chooser, Distribution, Node, NodeId, Ratio, VariableKind};

pub(super) fn listing(body: &Body) -> String {
    let mut listing = Listing { body, order: Vec::new() };
    let mut stack = vec![body.entry];
    let mut seen = vec![false; body.nodes.len()];
    while let Some(id) = stack.pop().map(|id| listing.past_skips(id)) {
        if !std::mem::replace(&mut seen[id.index()], true) {
            listing.order.push(id);
            stack.extend(body[id].successors());
        }
    }
    // The assumptions on the inputs run first, and stand last among the nodes.
    let first = listing.order[0];
    listing.order.sort_by_key(|&id| (id < first, id));

    let inputs = body.variables.iter().filter_map(|it| match it.kind {
        VariableKind::Parameter => Some(it.name.to_string()),
        VariableKind::Global => Some(format!("global {}", it.name)),
        VariableKind::Open => Some(format!("open {}", it.name)),
        VariableKind::Local | VariableKind::Temporary => None,
    });
    let mut out = format!("({})", inputs.collect::<Vec<_>>().join(", "));
    for hint in &body.hints {
        out += &format!(" hint {}", listing.form(hint));
    }
    for (line, &id) in listing.order.iter().enumerate() {
        let targets: Vec<_> = body[id].successors().map(|it| listing.line(it)).collect();
        out += &format!("\n  {line}: {}", listing.node(&body[id]));
        match targets[..] {
            [yes, no] => out += &format!(" ? {yes} : {no}"),
            [next] if next != line + 1 => out += &format!(" -> {next}"),
            _ => {}
        }
    }
    out + "\n"
}

struct Listing<'a> {
    body: &'a Body,
    order: Vec<NodeId>,
}

impl Listing<'_> {
    fn past_skips(&self, mut id: NodeId) -> NodeId {
        // The count ends a cycle of nothing but `Skip`.
        for _ in 0..self.body.nodes.len() {
            let Node::Skip { next } = self.body[id] else { break };
            id = next;
        }
        id
    }

    fn line(&self, id: NodeId) -> usize {
        let id = self.past_skips(id);
        self.order.iter().position(|&it| it == id).unwrap_or_default()
    }

    fn var(&self, var: Var) -> &str {
        &self.body.variables[var.index()].name
    }

    fn form(&self, form: &Linear) -> String {
        let terms = form.terms().iter().map(|(var, factor)| match factor.to_string().as_str() {
            "1" => self.var(*var).to_owned(),
            "-1" => format!("-{}", self.var(*var)),
            factor => format!("{factor}*{}", self.var(*var)),
        });
        let offset = Some(form.offset()).filter(|it| !it.is_zero() || form.is_constant());
        let parts: Vec<_> = terms.chain(offset.map(ToString::to_string)).collect();
        parts.join(" + ").replace("+ -", "- ")
    }

    fn forms<'a>(&self, forms: impl IntoIterator<Item = &'a Linear>) -> String {
        forms.into_iter().map(|it| self.form(it)).collect::<Vec<_>>().join(", ")
    }

    fn ratio(&self, Ratio { numerator, denominator }: &Ratio) -> String {
        if denominator.is_constant() {
            return self.form(numerator);
        }
        format!("({}) / ({})", self.form(numerator), self.form(denominator))
    }

    fn node(&self, node: &Node) -> String {
        let action = match node {
            Node::Skip { .. } => "skip".into(),
            Node::Assign { value, .. } => self.form(value),
            Node::Multiply { left, right, .. } => format!("product({})", self.forms([left, right])),
            Node::Divide { dividend, divisor, .. } => {
                format!("divide({})", self.forms([dividend, divisor]))
            }
            Node::Apply { function: crate::ir::Elementary::Quotient { above, below }, .. } => {
                format!("quotient({})", self.forms([above, below]))
            }
            Node::Apply { function: crate::ir::Elementary::Power { base, exponent }, .. } => {
                format!("pow({})", self.forms([base, exponent]))
            }
            Node::Apply { function: crate::ir::Elementary::Root { radicand }, .. } => {
                format!("sqrt({})", self.form(radicand))
            }
            Node::Havoc { .. } => "any".into(),
            Node::HavocGlobals { .. } => "globals = any".into(),
            Node::Sample { distribution, .. } => match distribution {
                Distribution::Uniform { low, high } => format!("unif({})", self.forms([low, high])),
                Distribution::Continuous { low, high } => {
                    format!("uniform({})", self.forms([low, high]))
                }
                Distribution::Binomial { tries, chance } => {
                    format!("bin({}, {})", self.form(tries), self.ratio(chance))
                }
                Distribution::Hypergeometric { population, marked, drawn } => {
                    format!("hyper({})", self.forms([population, marked, drawn]))
                }
            },
            Node::Test { form, .. } if form.is_strict() => format!("{} > 0", self.form(form)),
            Node::Test { form, .. } => format!("{} >= 0", self.form(form)),
            Node::Choice { .. } => "*".into(),
            Node::Coin { chance, .. } => format!("coin {}", self.ratio(chance)),
            Node::Tick { amount, .. } => format!("tick {}", self.ratio(amount)),
            Node::Call { callee, arguments, .. } => format!("{callee}({})", self.forms(arguments)),
            Node::Return { value } => format!("return {}", self.forms(value)).trim_end().into(),
            Node::Abort => "abort".into(),
        };
        let action = match node.chooser() {
            Some(Chooser::StandIn(phrase)) => format!("{action} for {phrase}"),
            Some(Chooser::Adversary) | None => action,
        };
        let targets: Vec<_> = node.targets().map(|var| self.var(var)).collect();
        if targets.is_empty() { action } else { format!("{} = {action}", targets.join(", ")) }
    }
}
