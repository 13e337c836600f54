//go:build unix

package graphics

import (
	"errors"
	"image"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// readWithin returns the input that arrives in time, if any. It polls, because a goroutine left in Read would steal
// a key from Bubble Tea. A signal may end the wait early.
func readWithin(in *os.File, wait time.Duration) ([]byte, error) {
	ready, err := unix.Poll([]unix.PollFd{{Fd: int32(in.Fd()), Events: unix.POLLIN}}, int(max(wait.Milliseconds(), 1)))
	if ready == 0 || errors.Is(err, unix.EINTR) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	input := make([]byte, 1024)
	n, err := in.Read(input)
	return input[:n], err
}

// sizeOf returns zeros for what a terminal does not tell.
func sizeOf(terminal *os.File) (cells, pixels image.Point) {
	size, err := unix.IoctlGetWinsize(int(terminal.Fd()), unix.TIOCGWINSZ)
	if err != nil {
		return cells, pixels
	}
	return image.Pt(int(size.Col), int(size.Row)), image.Pt(int(size.Xpixel), int(size.Ypixel))
}
