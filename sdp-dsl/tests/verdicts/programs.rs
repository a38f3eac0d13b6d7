//! Turns bytes into calls of the public API, with empty and odd sizes and odd numbers. The fuzzer shares this file.

use sdp_dsl::nalgebra::{Complex, DMatrix};
use sdp_dsl::{Backend, Concave, Constraint, Convex, Expr, I, Model, Settings, ToConcave, ToConvex, ToExpr};
use sdp_dsl::{ComplexExpr, ConstraintId, complex, maximum, minimum};
use sdp_dsl::{bisect, block, direct_sum, hstack, kron, lmi, schur_lmi, sdpa, vstack};

const NUMBERS: [f64; 16] =
    [0.0, 1.0, -1.0, 2.0, 0.5, 1.0, -3.0, 1.0, 1e-17, 1e9, 7.0, -2.0, 1e-300, 1e300, f64::NAN, f64::INFINITY];
/// Larger expressions are not kept, so that products of products stay quick.
const MOST_ENTRIES: usize = 64;

struct Program<'a> {
    bytes: std::slice::Iter<'a, u8>,
    model: Model,
    expressions: Vec<Expr>,
    constraints: Vec<ConstraintId>,
}

impl Program<'_> {
    fn below(&mut self, count: usize) -> usize {
        usize::from(*self.bytes.next().unwrap_or(&0)) % count
    }

    fn size(&mut self) -> usize {
        [2, 1, 0, 2, 3, 1][self.below(6)]
    }

    fn number(&mut self) -> f64 {
        NUMBERS[self.below(NUMBERS.len())]
    }

    fn expression(&mut self) -> Expr {
        let index = self.below(self.expressions.len());
        self.expressions[index].clone()
    }

    fn leaf(&mut self) -> Expr {
        let (rows, cols, bits) = (self.size(), self.size(), self.below(256));
        match self.below(14) {
            0 => self.model.scalar("x").into(),
            1 => self.model.vector("x", rows).into(),
            2 => self.model.matrix("x", rows, cols).into(),
            3 | 4 => self.model.symmetric("x", rows).into(),
            5 => self.model.skew("x", rows).into(),
            6 => self.model.diagonal("x", rows).into(),
            7 => self.model.block_diagonal("x", &[rows, cols]).into(),
            8 => self.model.pattern("x", rows, cols, |i, j| bits >> (i + 2 * j) & 1 == 1).into(),
            9 => self.model.symmetric_pattern("x", rows, |i, j| bits >> (i + j) & 1 == 1).into(),
            10 => [I.to_expr(), Expr::identity(rows), Expr::zeros(rows, cols)][bits % 3].clone(),
            11 => self.number().to_expr(),
            _ => DMatrix::from_fn(rows, cols, |_, _| self.number()).to_expr(),
        }
    }

    fn operation(&mut self) -> Expr {
        let (a, b, i, j) = (self.expression(), self.expression(), self.size(), self.size());
        match self.below(34) {
            0 => a + b,
            1 => a - b,
            2 => a * b,
            3 => a / self.number(),
            4 => a.transpose(),
            5 => a.he(),
            6 => a.congruence(b),
            7 => a.slice(i..j, ..j),
            8 => a.entry(i, j),
            9 => a.at(i),
            10 => a.row(i) * a.column(j),
            11 => a.split(i).1,
            12 => a.trace(),
            13 => a.inner(b),
            14 => a.sum(),
            15 => a.hadamard(b),
            16 => a.diagonal(),
            17 => a.diag(),
            18 => a.vec(),
            19 => kron(a, b),
            20 => hstack([a, b].iter().take(i)),
            21 => vstack([a, b].iter().take(i)),
            22 => direct_sum([a, b].iter().take(i)),
            23 => lmi![[a, b], [_, self.expression()]],
            24 => block![[a, 0], [I, b]],
            25 => schur_lmi(a, b, self.expression()),
            26 => a.reshape(i, j),
            27 => hstack![a, I, b],
            28 => direct_sum![a, self.number() * I, b],
            29 => self.model.constrain_symmetric("s", &a).unwrap_or(b),
            30 => self.complex().re(),
            31 => self.complex().im(),
            _ => Expr::from_fn(i, j, |_, _| &a),
        }
    }

    fn complex(&mut self) -> ComplexExpr {
        let (a, i, j) = (self.expression(), self.size(), self.size());
        match self.below(24) {
            0 => complex(a),
            1 => self.complex() + self.complex(),
            2 => self.complex() * self.complex(),
            3 => self.complex().adjoint() / Complex::new(self.number(), self.number()),
            4 => self.complex().congruence(self.complex()),
            5 => self.complex().slice(i..j, ..j).reshape(j, i),
            6 => self.complex().trace() + self.complex().sum(),
            7 => self.complex().diagonal().diag(),
            8 => self.complex().inner(self.complex()),
            9 => self.complex().hadamard(self.complex()),
            10 => self.complex().kron(a),
            11 => lmi![[a, self.complex()], [_, I]],
            12 => direct_sum![self.complex(), I],
            13 => vstack![self.complex(), a],
            14..17 => complex(self.model.hermitian("z", i)),
            17 => complex(self.model.complex_matrix("z", i, j)),
            18..21 => complex(DMatrix::from_fn(i, j, |_, _| Complex::new(self.number(), self.number()))),
            _ => a + Complex::new(0.0, 1.0) * self.expression(),
        }
    }

    fn convex(&mut self) -> Convex {
        let (a, b) = (self.expression(), self.expression());
        match self.below(36) {
            0 => a.lambda_max(),
            1 => -a.lambda_min(),
            2 => a.norm(),
            3 => a.frobenius_norm(),
            4 => a.spectral_norm(),
            5 => a.nuclear_norm(),
            6 => a.sum_squares(),
            7 => a.matrix_fraction(b),
            8 | 9 => -a.schur_complement(self.size()),
            10 => a.trace_inverse(),
            11 => -a.root_det(),
            12 => self.convex().congruence(b),
            13 => self.convex().trace(),
            14 => self.convex() + self.convex(),
            15 => self.number() * self.convex() - b,
            16 => a.abs(),
            17 => a.norm1() + b.norm_inf(),
            18 => a.quad_form(b),
            19 => -a.log_det(),
            20 => maximum(self.convex(), self.convex()),
            21 => -minimum(a, -self.convex()).min(),
            22 => self.convex().sum(),
            23 => self.convex().max(),
            24 => self.complex().norm(),
            25 => self.complex().he().lambda_max(),
            26 => self.complex().nuclear_norm(),
            27 => -self.complex().log_det(),
            _ => a.to_convex(),
        }
    }

    fn constraint(&mut self) -> Constraint {
        let (a, b, convex) = (self.expression(), self.expression(), self.convex());
        let concave: Concave = if self.below(3) == 0 { -self.convex() } else { b.to_concave() };
        match self.below(14) {
            0 => a.equals(b),
            1 => a.psd(),
            2 => a.he().nd(),
            3 => a.geq(self.number()),
            4 => convex.nsd(),
            5 => convex.leq(self.number()),
            6 => convex.lt(concave),
            7 => concave.succ(convex),
            8 => concave.succeq(convex),
            9 => a.leq(DMatrix::from_fn(self.size(), self.size(), |_, _| self.number())),
            10 => self.complex().equals(self.complex()),
            11 => self.complex().succeq(self.complex()),
            12 => self.complex().he().nd(),
            _ => concave.geq(convex),
        }
    }

    fn edit(&mut self) {
        let (constraint, index) = (self.constraint(), self.below(4));
        match (self.below(8), self.constraints.get(index)) {
            (0, Some(&id)) => drop(self.model.replace(id, constraint)),
            (1, _) => self.model = self.model.clone(),
            (2, _) => {
                let list = [constraint, self.constraint()];
                self.constraints.extend(self.model.constrain_all("c", list).into_iter().flatten());
            }
            _ => self.constraints.extend(self.model.constrain("c", constraint)),
        }
    }
}

pub fn run(bytes: &[u8]) {
    let start = bytes[..bytes.len().min(400)].iter();
    let mut program = Program { bytes: start, model: Model::new(), expressions: vec![], constraints: vec![] };
    let (backend, mut settings) = ([Backend::Native, Backend::Clarabel][program.below(2)], Settings::default());
    (settings.max_iterations, settings.equilibrate, settings.threads) =
        (Some(1 + program.below(150)), program.below(4) > 0, Some(1));
    let (mut functions, first) = (Vec::new(), program.leaf());
    program.expressions.push(first);
    while program.bytes.len() > 0 {
        let made = match program.below(12) {
            0..3 => program.leaf(),
            3..7 => program.operation(),
            7..10 => {
                program.edit();
                continue;
            }
            _ => {
                functions.push(program.convex());
                continue;
            }
        };
        if made.shape().0 * made.shape().1 <= MOST_ENTRIES && (made.shape() != (0, 0) || program.below(4) == 0) {
            program.expressions.push(made);
        }
    }
    let Program { mut model, expressions, constraints, .. } = program;
    for objective in [None, functions.first()] {
        objective.into_iter().for_each(|function| model.minimize(function.trace()));
        let (_, mut file) = (model.to_string(), Vec::new());
        if sdpa::write(&model, &mut file).is_ok() {
            let _ = sdpa::read(&file[..]);
        }
        let Ok(solution) = model.solve_with(backend, &settings) else { continue };
        let _ = (solution.report().to_string(), solution.objective(), solution.variable("x"));
        let _ = (solution.to_string(), solution.complex_variable("z").and_then(|z| solution.complex_value(z)));
        constraints.iter().for_each(|&id| drop((solution.complex_dual(id), solution.complex_certificate(id))));
        constraints.iter().for_each(|&id| drop((solution.dual(id), solution.certificate(id))));
        expressions
            .iter()
            .for_each(|expression| drop((solution.unchecked_value(expression), solution.scalar(expression))));
        functions.iter().for_each(|function| drop(solution.unchecked_value(function)));
        let _ = bisect(0.0, NUMBERS[bytes.len() % NUMBERS.len()], 0.5, |_| Ok(solution.clone()));
    }
}
