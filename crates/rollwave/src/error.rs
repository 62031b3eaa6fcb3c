//! What can keep a command from giving its answer.

use rollwave_io::input::InputError;
use rollwave_io::store::StoreError;

/// Why there is no result. A simulation that stops early is not an error, but a
/// [`Status`](crate::Status).
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input cannot be used. The message names each key at fault, and what is allowed.
    #[error("{0}")]
    Input(String),
    /// The output could not be written.
    #[error("{0}")]
    Output(String),
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn exit_code(&self) -> u8 {
        match self {
            Self::Input(_) => 2,
            Self::Output(_) => 3,
        }
    }
}

#[doc(hidden)]
impl From<InputError> for Error {
    fn from(error: InputError) -> Self {
        Self::Input(error.to_string())
    }
}

#[doc(hidden)]
impl From<StoreError> for Error {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Exists(_) | StoreError::Read(..) => Self::Input(error.to_string()),
            StoreError::Busy(_) | StoreError::Write(..) => Self::Output(error.to_string()),
        }
    }
}

#[doc(hidden)]
impl From<rollwave_theory::NoWaves> for Error {
    fn from(error: rollwave_theory::NoWaves) -> Self {
        Self::Input(format!("this flow has no linear theory: {error}"))
    }
}
