//! A secret in the monitor's care.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use crate::handle::Handle;
use crate::judge::{self, Charge, Judge, Loaded};
use crate::schema::Declared;
use crate::{Clause, Error, Secret, Size};

/// A secret that can be asked about through [`downgrade!`](crate::downgrade) and, if it has cells,
/// [`coarse`](Self::coarse), and in no other way.
///
/// It cannot be dereferenced, compared, hashed or serialized, and its `Debug` omits the value.
/// Clones share the subject, and with it the record of answers.
pub struct Protected<T> {
    pub(crate) charge: Charge,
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

/// A [`Protectable`] in which a field has `cell` or `cuts`. The derive implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no cells",
    note = "give a field a `cell` or `cuts`, as in `#[anosy(range = 0..=400, cell = 20)]`"
)]
pub trait HasCells: Protectable {}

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

impl<T: Protectable> Protected<T> {
    pub(crate) fn new(
        judge: Arc<Judge>,
        subject: &str,
        holder: impl Unprotectable<Secret = T>,
    ) -> Result<Self, Error> {
        let schema =
            T::schema().as_ref().map_err(|message| Error::Unsupported { message: message.clone() })?;
        let read = Arc::new(move || holder.unprotect(T::lift));
        let handle = Handle { subject: subject.into(), schema, policy: schema.policy.clone(), read };
        handle.point()?;
        Ok(Protected { charge: Charge { judge, handle }, secret: PhantomData })
    }
}

impl<T> Protected<T> {
    /// The name under which its answers, or its cell, are recorded.
    pub fn subject(&self) -> &str {
        &self.charge.handle.subject
    }

    /// The middle candidate of the secret's cell: an ordinary value, which any code may use.
    ///
    /// It is never refused. A field without cells is at the middle of its range, and a skipped one has
    /// its `Default`.
    ///
    /// ```
    /// #[derive(anosy::Secret)]
    /// #[anosy(policy(size >= 10))]
    /// struct Age(#[anosy(range = 0..120, cell = 10)] u8);
    ///
    /// let age = anosy::Monitor::in_memory().protect("user:1/age", Age(32))?;
    /// assert_eq!(age.coarse()?.0, 35);
    /// # Ok::<(), anosy::Error>(())
    /// ```
    ///
    /// # Errors
    /// With a `margin`, if the cell cannot be read from the store or written to it.
    pub fn coarse(&self) -> Result<T, Error>
    where
        T: HasCells,
    {
        coarse(&self.charge.judge, &self.charge.handle, Loaded::default())
    }

    /// [`coarse`](Self::coarse) of each of `secrets`, with one round trip to the store for all.
    pub fn coarse_all<'a>(secrets: impl IntoIterator<Item = &'a Self>) -> Vec<Result<T, Error>>
    where
        T: HasCells,
    {
        judge::each(&secrets.into_iter().map(|secret| secret.charge.clone()).collect::<Vec<_>>(), coarse)
    }

    /// The candidates that agree with every answer on record, which does not read the secret. With
    /// cells, the candidates in the secret's cell.
    ///
    /// # Errors
    /// If the record cannot be read, or is about other fields.
    pub fn remaining(&self) -> Result<Size, Error> {
        self.charge.judge.remaining(&self.charge.handle)
    }

    /// The same secret under its policy and `clause` too. The clause is not stored: it binds the
    /// questions asked through the result and its clones.
    ///
    /// # Errors
    /// If the clause names a field that the secret does not have, its bound is no chance, or one of the
    /// secret's cells breaks it. Cells are merged by the type's own policy alone.
    pub fn with_clause(&self, clause: Clause) -> Result<Self, Error> {
        let added = self
            .charge
            .handle
            .schema
            .policy_of(clause.0)
            .map_err(|message| Error::Unsupported { message })?;
        let mut stricter = self.clone();
        Arc::make_mut(&mut stricter.charge.handle.policy).clauses.extend(added.clauses);
        Ok(stricter)
    }
}

fn coarse<T: Secret>(judge: &Judge, handle: &Handle, loaded: Loaded) -> Result<T, Error> {
    T::restore(&judge.coarse(handle, loaded)?).ok_or_else(|| Error::Unsupported {
        message: format!(
            "`coarse()` needs a `Default` for each skipped field in `{}`",
            handle.schema.layout.ty()
        ),
    })
}

impl<T> Clone for Protected<T> {
    fn clone(&self) -> Self {
        Protected { charge: self.charge.clone(), secret: PhantomData }
    }
}

impl<T> fmt::Debug for Protected<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Protected<{}>", self.charge.handle.schema.layout.ty())?;
        f.debug_struct("").field("subject", &self.subject()).finish_non_exhaustive()
    }
}
