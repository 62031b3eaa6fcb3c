//! Keeps a fork from catching a thread inside HDF5, whose locks the child could never take again.
//!
//! This uses atomics and sleeps, because a lock's queue would name threads that the child does not have.

use std::cell::Cell;
use std::marker::PhantomData;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

/// The threads that hold a [`Guard`], and those that are about to fork.
static USERS: AtomicUsize = AtomicUsize::new(0);
static FORKS: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    /// The guards that this thread holds.
    static HELD: Cell<usize> = const { Cell::new(0) };
}

fn wait_until(is_ready: impl Fn() -> bool) {
    while !is_ready() {
        std::thread::sleep(Duration::from_micros(200));
    }
}

/// Delays any fork for as long as it lives. Every call into HDF5 needs one, and so does closing an object.
#[must_use]
pub struct Guard(PhantomData<*const ()>);

/// Waits for the forks that are under way. Guards may nest.
pub fn guard() -> Guard {
    if HELD.replace(HELD.get() + 1) == 0 {
        USERS.fetch_add(1, SeqCst);
        while FORKS.load(SeqCst) > 0 {
            USERS.fetch_sub(1, SeqCst);
            wait_until(|| FORKS.load(SeqCst) == 0);
            USERS.fetch_add(1, SeqCst);
        }
    }
    Guard(PhantomData)
}

impl Drop for Guard {
    fn drop(&mut self) {
        if HELD.replace(HELD.get() - 1) == 1 {
            USERS.fetch_sub(1, SeqCst);
        }
    }
}

/// This thread's share of `USERS`.
fn this_thread() -> usize {
    HELD.get().min(1)
}

/// Waits until no other thread is in HDF5, and keeps them out until [`after`].
pub fn before() {
    FORKS.fetch_add(1, SeqCst);
    wait_until(|| USERS.load(SeqCst) == this_thread());
}

/// Ends what [`before`] began, in the parent or in the child.
pub fn after(is_child: bool) {
    if is_child {
        USERS.store(this_thread(), SeqCst);
        FORKS.store(0, SeqCst);
    } else {
        // Hooks that are registered while a fork is under way are called only after it.
        let _ = FORKS.fetch_update(SeqCst, SeqCst, |forks| forks.checked_sub(1));
    }
}
