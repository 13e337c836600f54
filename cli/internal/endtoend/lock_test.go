//go:build linux

package endtoend

import (
	"errors"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

const lockFile = "case/checkpoint/lock"

// lockAsAnotherMachine takes the one lock that a network file system would show of a run elsewhere.
func (l lab) lockAsAnotherMachine() *os.File {
	file, err := os.OpenFile(l.path(lockFile), os.O_RDWR, 0)
	must(l.T, err)
	l.Cleanup(func() { file.Close() })
	must(l.T, unix.FcntlFlock(file.Fd(), unix.F_SETLK, &unix.Flock_t{Type: unix.F_WRLCK}))
	return file
}

func finishedLab(t *testing.T) lab {
	l := photoLab(t)
	l.sherd("carve disk.img --out case")
	return l
}

func TestARunOnAnotherMachineKeepsEveryCommandOut(t *testing.T) {
	t.Parallel()
	var refusals sync.WaitGroup // each takes a few seconds
	commands := []string{"resume case", "verify case", "extract case", "blockmap cover case 0-1", "carve disk.img -o case"}
	for _, args := range commands {
		l := finishedLab(t)
		l.lockAsAnotherMachine()
		refusals.Go(func() { l.expectFailure(args, "another sherd is working") })
	}
	refusals.Wait()
}

func TestARunHoldsBothLocks(t *testing.T) {
	l := endlessLab(t)
	for _, args := range []string{"carve disk.img --out case --workers 1", "resume case"} {
		cmd := l.start(strings.Fields(args)...)
		l.pauseInF1()
		l.ctl("checkpoint")
		file, err := os.OpenFile(l.path(lockFile), os.O_RDWR, 0)
		must(t, err)
		folder, err := os.Open(l.path("case"))
		must(t, err)
		onFile := unix.FcntlFlock(file.Fd(), unix.F_SETLK, &unix.Flock_t{Type: unix.F_RDLCK})
		onFolder := unix.Flock(int(folder.Fd()), unix.LOCK_EX|unix.LOCK_NB)
		if !errors.Is(onFile, unix.EAGAIN) || !errors.Is(onFolder, unix.EAGAIN) {
			t.Errorf("during %s the file's lock gave %v, and the folder's %v", args, onFile, onFolder)
		}
		l.ctl("stop")
		// The first release made no lock file.
		must(t, errors.Join(cmd.Wait(), file.Close(), folder.Close(), os.Remove(l.path(lockFile))))
	}
}

func TestAResumeWaitsForADyingRun(t *testing.T) {
	t.Parallel()
	l := finishedLab(t)
	folder, file := l.lockFolder("case"), l.lockAsAnotherMachine()
	time.AfterFunc(300*time.Millisecond, func() { folder.Close() })
	time.AfterFunc(600*time.Millisecond, func() { file.Close() })
	l.sherd("resume case")
}

func TestLookingAndRefusingMakeNoLockFile(t *testing.T) {
	l := finishedLab(t)
	l.remove(lockFile)
	for _, args := range []string{"verify case", "inspect case", "resume case", "blockmap create disk.img disk.map"} {
		l.sherd(args)
	}
	l.expectFailure("carve disk.img --out case", "already holds a case")
	l.expectFailure("carve disk.img --out .", "is not empty")
	l.expectCount(0, lockFile)
	l.expectCount(0, "checkpoint")
}

func TestACaseOnReadOnlyMediaCanBeVerified(t *testing.T) {
	l := finishedLab(t)
	const script = `mount --bind -o ro case case || exit 77; "$0" verify case && "$0" inspect case && "$0" resume case`
	if got := l.withOwnMounts(script); got.code != 0 {
		t.Errorf("%+v", got)
	}
}
