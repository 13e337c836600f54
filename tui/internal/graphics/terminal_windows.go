package graphics

import (
	"errors"
	"image"
	"os"
	"time"
)

// readWithin is never needed, since no picture protocol is detected on Windows.
func readWithin(*os.File, time.Duration) ([]byte, error) { return nil, errors.ErrUnsupported }

func sizeOf(*os.File) (cells, pixels image.Point) { return }
