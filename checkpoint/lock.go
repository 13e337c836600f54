package checkpoint

import "errors"

// ErrLocked is LockFolder's answer while another process holds the lock.
var ErrLocked = errors.New("the folder is locked")
