//! The library's messages name its own settings. The command shows the flags that stand for them.

const FLAGS: [(&str, &str); 18] = [
    ("Columns::date_order", "--date-order"),
    ("Columns::decimal_mark", "--decimal"),
    ("Columns::exact_time", "--exact-time"),
    ("Columns::from", "--from"),
    ("Columns::header", "--header"),
    ("Columns::of_outputs", "--outputs"),
    ("Columns::resample", "--resample"),
    ("Columns::sample_time", "--sample-time"),
    ("Columns::sheet", "--sheet"),
    ("Columns::time", "--time"),
    ("Columns::time_unit", "--time-unit"),
    ("Columns::to", "--to"),
    ("FitOptions::rest_input", "--rest-input"),
    ("Goal::max_sensitivity", "--max-sensitivity"),
    ("Goal::model", "--model"),
    ("Goal::second_log", "--validate"),
    ("lags", "--lags"),
    ("R", "--r"),
];

/// Turns `` `Columns::header` = 0 `` into `--header 0`.
pub fn with_flags(message: impl ToString) -> String {
    FLAGS.iter().fold(message.to_string(), |text, (setting, flag)| {
        text.replace(&format!("`{setting}` = "), &format!("{flag} ")).replace(&format!("`{setting}`"), flag)
    })
}
