//! The small arrays of a file that NumPy's `savez` wrote, as lines of YAML. Nothing pickled is read.

use std::io::{Cursor, Read};

/// How a ZIP archive starts.
pub(super) const SIGNATURE: &[u8] = b"PK\x03\x04";
/// A calibration's arrays are far smaller. The larger ones are the corners of each view.
const MOST_BYTES: u64 = 1024;
const MOST_ARRAYS: usize = 256;

pub(super) fn as_yaml(bytes: &[u8]) -> Result<String, String> {
    let damaged = |error: &dyn std::fmt::Display| format!("the archive is damaged or cut short ({error})");
    let (mut archive, mut text) = (zip::ZipArchive::new(Cursor::new(bytes)).map_err(|it| damaged(&it))?, String::new());
    for index in 0..archive.len().min(MOST_ARRAYS) {
        let (member, mut array) = (archive.by_index(index).map_err(|it| damaged(&it))?, Vec::new());
        let name = member.name().trim_end_matches(".npy").replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
        member.take(MOST_BYTES).read_to_end(&mut array).map_err(|it| damaged(&it))?;
        if let Some(values) = values_in(&array).filter(|_| (array.len() as u64) < MOST_BYTES) {
            text.push_str(&format!("{name}: [{}]\n", values.join(", ")));
        }
    }
    Ok(text)
}

/// Row by row.
fn values_in(array: &[u8]) -> Option<Vec<String>> {
    let (header, data) = match array.strip_prefix(b"\x93NUMPY")? {
        [1, _, low, high, rest @ ..] | [2 | 3, _, low, high, 0, 0, rest @ ..] => {
            rest.split_at_checked(usize::from(u16::from_le_bytes([*low, *high])))?
        }
        _ => return None,
    };
    let header = str::from_utf8(header).ok()?;
    let kind = header.split_once("'descr':")?.1.split('\'').nth(1)?;
    let (fours, eights) = (data.as_chunks::<4>().0.iter().copied(), data.as_chunks::<8>().0.iter().copied());
    let values: Vec<String> = match kind {
        "<f8" => eights.map(|it| f64::from_le_bytes(it).to_string()).collect(),
        "<f4" => fours.map(|it| f32::from_le_bytes(it).to_string()).collect(),
        "<i8" | "<u8" => eights.map(|it| i64::from_le_bytes(it).to_string()).collect(),
        "<i4" | "<u4" => fours.map(|it| i32::from_le_bytes(it).to_string()).collect(),
        _ if kind.starts_with("<U") => {
            let letters = fours.filter_map(|it| char::from_u32(u32::from_le_bytes(it)));
            vec![letters.filter(|letter| letter.is_ascii_alphanumeric() || *letter == '_').collect()]
        }
        _ => return None,
    };
    let is_by_column = header.contains("'fortran_order': True") && values.len() == 9;
    Some(if is_by_column { (0..9).map(|at| values[at % 3 * 3 + at / 3].clone()).collect() } else { values })
}
