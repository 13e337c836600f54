package graphics

import (
	"errors"
	"image"
	"io"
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

// window is the size of the terminal in cells, and of a cell in pixels.
type window struct{ cells, cell image.Point }

// measure assumes a small terminal and a small font where it is not told, since too large a picture would scroll.
func measure(out io.Writer) window {
	w := window{image.Pt(80, 24), image.Pt(6, 12)}
	file, ok := out.(*os.File)
	if !ok {
		return w
	}
	size, err := unix.IoctlGetWinsize(int(file.Fd()), unix.TIOCGWINSZ)
	if err != nil || size.Col == 0 || size.Row == 0 {
		return w
	}
	w.cells = image.Pt(int(size.Col), int(size.Row))
	if size.Xpixel >= size.Col && size.Ypixel >= size.Row {
		w.cell = image.Pt(int(size.Xpixel/size.Col), int(size.Ypixel/size.Row))
	}
	return w
}
