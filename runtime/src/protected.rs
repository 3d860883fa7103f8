//! A secret in the monitor's care.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use anosy_knowledge::Policy;
use anosy_query::{Int, Value};

use crate::support::declare::{Declared, Schema};
use crate::support::site::Question;
use crate::{Clause, Error, Monitor, Secret, Size};

/// A secret that can be asked about through [`downgrade!`](crate::downgrade), and in no other way.
///
/// It cannot be dereferenced, compared, hashed or serialized, and its `Debug` omits the value.
/// Clones share the subject, and with it the record of answers.
pub struct Protected<T> {
    pub(crate) handle: Handle,
    secret: PhantomData<fn() -> T>,
}

/// A [`Secret`] with a policy. `#[anosy(policy(…))]` implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no policy, so it cannot be protected",
    note = "add `#[derive(anosy::Secret)]` and a policy such as `#[anosy(policy(size > 100))]`"
)]
pub trait Protectable: Secret {
    #[doc(hidden)]
    fn schema() -> &'static Declared;
}

/// Something that holds a secret and can show it to the monitor: the secret itself, or another
/// library's wrapper around it.
///
/// The monitor keeps the wrapper and opens it for each question. The copy that it then works on is
/// dropped afterwards, but not wiped.
///
/// ```
/// # #[derive(anosy::Secret)]
/// # #[anosy(policy(size > 10))]
/// # struct Age(u8);
/// struct Labelled<T>(T);
///
/// impl<T: anosy::Protectable> anosy::Unprotectable for Labelled<T> {
///     type Secret = T;
///
///     fn unprotect<R>(&self, read: impl FnOnce(&T) -> R) -> R {
///         read(&self.0)
///     }
/// }
///
/// let age = anosy::Monitor::in_memory().protect("user:1/age", Labelled(Age(30)))?;
/// assert!(anosy::downgrade!(age, |a| a.0 >= 18)?);
/// # Ok::<(), anosy::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no policy, so it cannot be protected",
    note = "add `#[derive(anosy::Secret)]` and a policy such as `#[anosy(policy(size > 100))]`"
)]
pub trait Unprotectable: Send + Sync + 'static {
    /// The type of the secret.
    type Secret: Protectable;

    /// Calls `read` on the secret.
    fn unprotect<R>(&self, read: impl FnOnce(&Self::Secret) -> R) -> R;
}

impl<T: Protectable> Unprotectable for T {
    type Secret = T;

    fn unprotect<R>(&self, read: impl FnOnce(&T) -> R) -> R {
        read(self)
    }
}

#[cfg(feature = "secrecy")]
impl<T: Protectable + secrecy::zeroize::Zeroize> Unprotectable for secrecy::SecretBox<T> {
    type Secret = T;

    fn unprotect<R>(&self, read: impl FnOnce(&T) -> R) -> R {
        read(secrecy::ExposeSecret::expose_secret(self))
    }
}

/// A [`Protected`] without its type.
#[derive(Clone)]
pub(crate) struct Handle {
    pub(crate) monitor: Monitor,
    pub(crate) subject: Arc<str>,
    pub(crate) schema: &'static Schema,
    pub(crate) policy: Arc<Policy>,
    read: Arc<dyn Fn() -> Value + Send + Sync>,
}

impl<T: Protectable> Protected<T> {
    pub(crate) fn new(
        monitor: Monitor,
        subject: &str,
        holder: impl Unprotectable<Secret = T>,
    ) -> Result<Self, Error> {
        let schema =
            T::schema().as_ref().map_err(|message| Error::Unsupported { message: message.clone() })?;
        let read = Arc::new(move || holder.unprotect(T::lift));
        let handle = Handle { monitor, subject: subject.into(), schema, policy: schema.policy.clone(), read };
        handle.point()?;
        Ok(Protected { handle, secret: PhantomData })
    }
}

impl<T> Protected<T> {
    /// The name under which its answers are recorded.
    pub fn subject(&self) -> &str {
        &self.handle.subject
    }

    /// The candidates that agree with every answer on record. This does not read the secret.
    ///
    /// # Errors
    /// If the record cannot be read, or is about other fields.
    pub fn remaining(&self) -> Result<Size, Error> {
        self.handle.monitor.remaining(&self.handle)
    }

    /// The same secret under its policy and `clause` too. The clause is not stored: it binds the
    /// questions asked through the result and its clones.
    ///
    /// # Errors
    /// If the clause names a field that the secret does not have.
    pub fn with_clause(&self, clause: Clause) -> Result<Self, Error> {
        let added = Policy::new([clause.0], &self.handle.schema.layout)
            .map_err(|message| Error::Unsupported { message })?;
        let mut stricter = self.clone();
        Arc::make_mut(&mut stricter.handle.policy).clauses.extend(added.clauses);
        Ok(stricter)
    }
}

impl Handle {
    pub(crate) fn ask(&self, question: &Question) -> Result<Value, Error> {
        self.monitor.ask(self, question)
    }

    /// The secret itself.
    pub(crate) fn point(&self) -> Result<Vec<Int>, Error> {
        let encoded = self.schema.layout.encode(&(self.read)());
        encoded.map_err(|leaf| Error::OutOfRange {
            field: leaf.name.clone(),
            range: leaf.declared().to_string(),
        })
    }
}

impl<T> Clone for Protected<T> {
    fn clone(&self) -> Self {
        Protected { handle: self.handle.clone(), secret: PhantomData }
    }
}

impl<T> fmt::Debug for Protected<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Protected<{}>", self.handle.schema.layout.ty())?;
        f.debug_struct("").field("subject", &self.subject()).finish_non_exhaustive()
    }
}
