//! Reads named arrays of numbers from a safetensors file.

use safetensors::{Dtype, SafeTensors};

use super::DeepError;

pub(super) struct Tensors<'a>(SafeTensors<'a>);

impl<'a> Tensors<'a> {
    pub fn read(bytes: &'a [u8]) -> Result<Self, DeepError> {
        SafeTensors::deserialize(bytes).map(Self).map_err(|error| DeepError::Unreadable(error.to_string()))
    }

    /// An array's numbers, in the order of the file, if there are so many.
    pub fn get(&self, name: &str, count: usize) -> Result<Vec<f32>, DeepError> {
        let tensor = self.0.tensor(name).ok().filter(|it| it.dtype() == Dtype::F32 && it.data().len() == 4 * count);
        let tensor = tensor.ok_or_else(|| DeepError::OtherModel { name: name.to_owned(), count })?;
        Ok(tensor.data().as_chunks().0.iter().copied().map(f32::from_le_bytes).collect())
    }
}
