//! On Windows the program opens no console, so one that it is started from must be asked for.

use windows_sys::Win32::System::Console::{ATTACH_PARENT_PROCESS, AttachConsole};

/// Output that is redirected stays so. After a double click there is no console, and nothing happens.
#[expect(unsafe_code, reason = "without this call nothing is printed, and std does not offer it")]
pub(super) fn attach() {
    // SAFETY: The call takes no pointer, and if it fails it leaves the process as it was.
    unsafe { AttachConsole(ATTACH_PARENT_PROCESS) };
}
