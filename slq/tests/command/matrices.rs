//! Matrices and columns as people type them, in plant files and in flags.

use crate::samples::{XU, says};
use crate::{Desk, LEARN};
use serde_json::json;
use slq::nalgebra::{self, DMatrix, dmatrix};
use slq::{PlantFile, parse_matrix};

fn plant(text: &str) -> Result<PlantFile, String> {
    PlantFile::read(text.as_bytes()).map_err(|error| error.to_string())
}

#[test]
fn matlab_syntax_means_what_it_does_in_matlab() {
    let cases: [(&str, DMatrix<f64>); 14] = [
        ("[1 -2, 3 - 1 4-1]", dmatrix![1.0, -2.0, 2.0, 3.0]),
        ("[1 2; 3 4;]'", dmatrix![1.0, 3.0; 2.0, 4.0]),
        ("[1 2 % first\n 3 ... more\n 4].'", dmatrix![1.0, 3.0; 2.0, 4.0]),
        ("[.5 1. 1e-1 2D1 +3]", dmatrix![0.5, 1.0, 0.1, 20.0, 3.0]),
        ("[eye(2) zeros(2, 1); ones(1, 3)]", dmatrix![1.0, 0.0, 0.0; 0.0, 1.0, 0.0; 1.0, 1.0, 1.0]),
        ("diag([1, 2]) * 3 + 1", dmatrix![4.0, 1.0; 1.0, 7.0]),
        ("diag([1 2; 3 4])", dmatrix![1.0; 4.0]),
        ("[1 2]' * [1 2]", dmatrix![1.0, 2.0; 2.0, 4.0]),
        ("[[1 2]' [3 4]']", dmatrix![1.0, 3.0; 2.0, 4.0]),
        ("1./[2 4].^2", dmatrix![0.25, 0.0625]),
        ("-2^2 2^-1 2^3^2 8/2/2", dmatrix![-4.0, 0.5, 64.0, 2.0]),
        ("[1 (2 -1) []]", dmatrix![1.0, 1.0]),
        ("zeros([1 2])", dmatrix![0.0, 0.0]),
        ("[[2, 1], [1, 3]]", dmatrix![2.0, 1.0; 1.0, 3.0]),
    ];
    for (text, expected) in cases {
        assert_eq!(parse_matrix(text).unwrap(), expected, "{text}");
    }
}

#[test]
fn a_script_gives_the_plant_of_the_same_toml() {
    let toml = "A = [[0, 1], [2, -0.1]]\nB = [0, 1]\nQ = [10, 1]\nR = 0.5\n";
    let continuous = format!("{toml}time = \"continuous\"\nsample_time = 0.05\n[sensor]\nC = [1, 0]");
    let script = "% Pendulum; by hand\r\n%{\r\nA = 5\r\n%}\r\nb = 0.2, r = 2;\r\nA = [0 1\r\n r, -b/r];  % rad\r\nB = [0 ...\r\n 1]';\r\n\
                  Q = diag([10 1]); R = eye(1) / r\r\ntime = 'continuous'; sample_time = 5e-2;\r\nsensor.C = [1 0];";
    for (script, toml) in [(include_str!("../plants/matlab_plant.m"), toml), (script, &continuous)] {
        let (found, expected) = (plant(script).unwrap(), plant(toml).unwrap());
        assert_eq!((found.plant, found.cost, found.warnings), (expected.plant, expected.cost, vec![]));
        assert_eq!(format!("{:?}", found.sensor), format!("{:?}", expected.sensor));
    }
}

#[test]
fn anything_else_in_a_script_is_an_error_with_its_line() {
    let deep = format!("Q = {}1;", "(".repeat(100_000));
    for (line, words) in [
        ("system('touch done');", "is no plain assignment"),
        ("for k = 1:3", "is no plain assignment"),
        ("A(1, 2) = 3;", "is no plain assignment"),
        ("Q = expm(A);", "expm(…) is not read"),
        ("Q = ss(A, B, 1, 0);", "ss makes an object"),
        ("Q = weights;", "weights has not been given a value"),
        ("Q = [1 2; 3];", "a row has 1 entries, where the first has 2"),
        ("Q = [1:2];", "expected a space, a comma, a semicolon or ]"),
        ("Q = 2i;", "expected the end of the assignment"),
        ("Q = A * [1 2];", "cannot be applied to a 2×2 and a 1×2 matrix"),
        ("B = [1; 0];", "B is given twice"),
        ("Q = zeros(1e9);", "more than the limit"),
        (&deep, "nested more than"),
    ] {
        let message = plant(&format!("A = [0 1; 2 0];\nB = [0; 1];\n{line}\nR = 1;")).unwrap_err();
        assert!(message.starts_with("line 3: ") && message.contains(words), "{message}");
    }
    assert!(plant("A = [0 1; 2 0\nB = [0; 1];").unwrap_err().contains("the [ of line 1 is not closed"));
    // Faulty TOML does not pass for MATLAB.
    assert!(plant("A = 1\nB = 1\nQ = 1\nR = 1\nR = 2").is_err());
    assert!(plant("A = [[1, 0] [0, 1]]\nB = [0, 1]").unwrap_err().contains("TOML"));
}

#[test]
fn numbers_are_read_as_typed_and_faults_of_a_matrix_are_explained() {
    assert_eq!(plant(include_str!("../plants/dot_numbers.toml")).unwrap().plant.a(), &dmatrix![1.0, 0.1; 0.0, 1.0]);
    for text in ["A = [[.5]]\nB = 1\nQ = 100000000000000000000\nR = 1", r#"{"A": .5, "B": 1., "Q": 1.e20, "R": 1}"#] {
        assert_eq!(plant(text).unwrap().cost.weight()[0], 1e20);
    }
    assert!(plant(include_str!("../plants/rounded_Q.toml")).unwrap_err().contains("Rounding its entries to 4 digits"));
    assert!(
        !plant("A = [[1, 0], [0, 1]]\nB = [0, 1]\nQ = [[1.01, 2], [2, 1]]\nR = 1").unwrap_err().contains("Rounding")
    );
    assert_eq!(
        plant(include_str!("../plants/row_B.toml")).unwrap_err(),
        "B must be 2×1, but it is 1×2; give its transpose"
    );
    assert!(plant("A = eye(3); B = ones(2, 3); Q = 1; R = 1;").unwrap_err().contains("B must be 3×2"));
}

#[test]
fn flags_take_matrices_and_ranges() {
    let desk = Desk::new();
    let with_q = |q: &str, code| crate::parsed(&desk.slq(LEARN).args(["--json", "--q", q]).output().unwrap(), code);
    for q in ["10,1", "10, 1", "10 1", "[10,1]", "[10; 1]", "diag([10 1])"] {
        assert_eq!(with_q(q, 0)["weights"]["Q"], json!([[10.0, 0.0], [0.0, 1.0]]));
    }
    assert_eq!(
        desk.json(&format!("{LEARN} --q 10 --q 1 --r 2*eye(1)"), 0)["weights"],
        json!({"Q": [[10.0, 0.0], [0.0, 1.0]], "R": [[2.0]]})
    );
    assert_eq!(with_q("[2 1; 1 2]", 0)["weights"]["Q"], json!([[2.0, 1.0], [1.0, 2.0]]));
    assert!(
        says(&with_q("eye(3)", 2), "--q is 3×3, but needs one 2×2 matrix") && says(&with_q("[1 2", 2), "is not closed")
    );

    let expected = desk.json(LEARN, 0);
    assert_eq!(desk.json("learn log.csv --states 3-4 --inputs 5 --trial 1", 0), expected);
    desk.write("log.csv", &desk.read("log.csv").replace("x1", "1-2"));
    assert_eq!(desk.json("learn log.csv --states 1-2,x2 --inputs 5 --trial 1", 0)["gain"], expected["gain"]);
}

#[test]
fn time_among_the_states_is_pointed_out() {
    let desk = Desk::with_samples();
    desk.refuses("learn ref.csv --states t,x --inputs u", "t looks like time");
    desk.refuses("learn day_first.csv --states t,x --inputs u", "looks like time");
    desk.refuses("learn ref.csv --outputs t,x --inputs u", "t looks like time");
    assert!(says(&desk.learn("ref.csv --states t,x --inputs u --discount 0.9"), "t looks like time"));
    assert!(!says(&desk.learn(&format!("ref.csv {XU}")), "looks like time"));
}
