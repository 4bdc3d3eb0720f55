//! Numbers as people type them.

use toml::Value;

use super::excerpt;

/// What papers and word processors write for a minus.
pub const DASHES: [char; 8] = ['−', '–', '—', '‒', '‐', '‑', '﹣', '－'];

/// The digit or the sign of which `letter` is the superscript form.
pub(crate) fn superscript(letter: char) -> Option<char> {
    let mut pairs = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺".chars().zip("0123456789-+".chars());
    pairs.find(|(raised, _)| *raised == letter).map(|(_, plain)| plain)
}

/// Rewrites `4.3 × 10⁻³` as `4.3e-3`. Pasting often loses the superscript, but the exponent is then
/// still recognised by its typographic minus.
fn with_exponent(text: &str) -> Option<String> {
    let (mantissa, power) = text.split_once(['×', '·', '⋅', 'x'])?;
    let exponent = power.trim_start().strip_prefix("10")?;
    let is_exponent =
        |first| first == '^' || DASHES.contains(&first) || superscript(first).is_some();
    let lowered = exponent.trim_start_matches('^').chars().map(|c| superscript(c).unwrap_or(c));
    let plain = format!("{}e{}", mantissa.trim_end(), lowered.collect::<String>());
    exponent.starts_with(is_exponent).then_some(plain)
}

/// A finite number with a decimal point or a decimal comma.
///
/// `5,000` is five in one country and five thousand in another, so it is refused.
pub fn parse_number(text: &str) -> Result<f64, String> {
    let plain = with_exponent(text).unwrap_or_else(|| text.to_owned());
    let plain = plain.trim().replace(DASHES, "-").replace('_', "");
    if is_ambiguous(&plain) {
        let decimal = plain.replace(',', ".");
        let thousands = plain.replace(',', "");
        return Err(format!("{plain} is ambiguous: write {decimal} or {thousands}"));
    }
    match plain.replacen(',', ".", 1).parse::<f64>() {
        Ok(number) if number.is_finite() => Ok(number),
        _ => Err(format!("\"{}\" is not a number", excerpt(text))),
    }
}

fn is_ambiguous(text: &str) -> bool {
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    text.trim_start_matches(['-', '+']).split_once(',').is_some_and(|(whole, rest)| {
        (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && rest.len() == 3
            && digits(whole)
            && digits(rest)
    })
}

/// The finite number that a whole number, a real or a string stands for.
pub fn number(value: &Value) -> Result<f64, String> {
    match value {
        Value::Integer(whole) => Ok(*whole as f64),
        Value::Float(real) if real.is_finite() => Ok(*real),
        Value::String(text) => parse_number(text),
        other => Err(format!("{} is not a number", excerpt(&other.to_string()))),
    }
}

/// A number from `least` to `most`.
pub fn number_in(value: &Value, [least, most]: [f64; 2]) -> Result<f64, String> {
    let allowed = format!("use {} to {}", format_number(least), format_number(most));
    match number(value) {
        Ok(number) if (least..=most).contains(&number) => Ok(number),
        Ok(number) => Err(format!("{} is out of range; {allowed}", format_number(number))),
        Err(cause) => Err(format!("{cause}; {allowed}")),
    }
}

/// A whole number from `least` to `most`.
pub fn whole_in(value: &Value, range: [f64; 2]) -> Result<usize, String> {
    match number_in(value, range)? {
        whole if whole.fract() == 0.0 => Ok(whole as usize),
        real => Err(format!("{real} is not a whole number")),
    }
}

/// Two numbers, as in `[8, 6]`.
pub fn pair_in(value: &Value, range: [f64; 2]) -> Result<[f64; 2], String> {
    match value.as_array().map(Vec::as_slice) {
        Some([first, second]) => Ok([number_in(first, range)?, number_in(second, range)?]),
        _ => Err(format!("{} is not two numbers, such as [8, 6]", excerpt(&value.to_string()))),
    }
}

/// The value that prints as `5000` and not as `5000.0`.
pub fn number_value(number: f64) -> Value {
    let whole = number as i64;
    let exact = whole.abs_diff(0) < 1 << 53 && (whole as f64).to_bits() == number.to_bits();
    if exact { Value::Integer(whole) } else { Value::Float(number) }
}

/// A value as a user would type it.
pub fn value_text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Float(real) => format_number(*real),
        other => other.to_string(),
    }
}

/// The shortest text that reads back as the same number, with an exponent where that is clearer.
pub fn format_number(number: f64) -> String {
    if number == 0.0 || (1e-5..1e15).contains(&number.abs()) {
        number.to_string()
    } else {
        format!("{number:e}")
    }
}

/// `number` rounded to `digits` significant digits.
pub fn significant(number: f64, digits: usize) -> f64 {
    format!("{number:.*e}", digits - 1).parse().unwrap_or(number)
}

/// The greatest of 1, 2, 5, 10, 20, … times a power of ten that is at most `number`.
pub fn round_down(number: f64) -> f64 {
    let power = 10_f64.powf(number.log10().floor());
    let factor = [5.0, 2.0].into_iter().find(|factor| factor * power <= number);
    significant(factor.unwrap_or(1.0) * power, 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_decimal_comma_is_read_unless_it_could_mark_thousands() {
        for (text, value) in
            [("0,5", 0.5), (" 1,25 ", 1.25), ("0,005", 0.005), ("−1,5e-3", -0.0015)]
        {
            assert_eq!(parse_number(text), Ok(value));
        }
        for text in ["–4.3 × 10⁻³", "—4,3×10^-3", "−4.3 x 10−3", "-4.3e–3"] {
            assert_eq!(parse_number(text), Ok(-0.0043), "{text}");
        }
        assert_eq!(parse_number("5,000").unwrap_err(), "5,000 is ambiguous: write 5.000 or 5000");
        for text in ["", "nan", "inf", "1e999", "1,2,3", "1.000,5", "five", "2 × 103", "2×10-3"] {
            assert!(parse_number(text).is_err(), "{text}");
        }
    }
}
