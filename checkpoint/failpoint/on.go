//go:build failpoints

package failpoint

import (
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"syscall"
)

type plan struct {
	action, step string
	count        int64
}

// planned reads SHERD_FAILPOINT, such as "kill slot-rename 3" or "fail file-write 1".
var planned = sync.OnceValue(func() (p plan) {
	_, _ = fmt.Sscan(os.Getenv("SHERD_FAILPOINT"), &p.action, &p.step, &p.count)
	return p
})

var reached atomic.Int64

// Reach returns the error that a test has planned for a step, or kills the process.
func Reach(step string) error {
	p := planned()
	if step != p.step || reached.Add(1) != p.count {
		return nil
	}
	if p.action == "kill" {
		_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
		select {}
	}
	return syscall.EIO
}
