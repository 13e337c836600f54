package cli

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"sherd/core"
)

// sizeFlag is a flag that holds a number of bytes.
type sizeFlag int64

func (f *sizeFlag) Type() string   { return "size" }
func (f *sizeFlag) String() string { return strconv.FormatInt(int64(*f), 10) }

func (f *sizeFlag) Set(text string) error {
	size, err := core.ParseSize(text)
	*f = sizeFlag(size)
	return err
}

// rangeFlag is a flag of the form A-B: the bytes from A up to, but not including, B. Either may be left out.
type rangeFlag core.Run

func (f *rangeFlag) Type() string   { return "A-B" }
func (f *rangeFlag) String() string { return "" }

func (f *rangeFlag) Set(text string) error {
	first, second, ok := strings.Cut(text, "-")
	if !ok {
		return errors.New("write a range such as 1GiB-2GiB, or 1GiB- for the rest")
	}
	bounds := [2]int64{0, math.MaxInt64}
	for i, part := range []string{first, second} {
		if part == "" {
			continue
		}
		var err error
		bounds[i], err = core.ParseSize(part)
		if err != nil {
			return err
		}
	}
	if bounds[0] >= bounds[1] {
		return errors.New("the range must end after it starts")
	}
	*f = rangeFlag{Offset: bounds[0], Length: bounds[1] - bounds[0]}
	return nil
}
