package cli

import (
	"errors"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"

	"sherd/core"
)

var (
	sizeSyntax = regexp.MustCompile(`^(\d+(?:\.\d+)?) ?(?:b|(s)|([kmgt])(?:i?b)?)?$`)
	errSize    = errors.New("write a size such as 4096, 0x1000, 4KiB, 1.5G, or 63s for sectors")
)

// parseSize reads a number of bytes. Every unit is binary, as disk tools have it: 4K, 4KB and 4KiB are all 4096.
func parseSize(text string) (int64, error) {
	text = strings.ToLower(strings.TrimSpace(text))
	if hex, ok := strings.CutPrefix(text, "0x"); ok {
		size, err := strconv.ParseUint(hex, 16, 63)
		if err != nil {
			return 0, errSize
		}
		return int64(size), nil
	}
	parts := sizeSyntax.FindStringSubmatch(text)
	if parts == nil {
		return 0, errSize
	}
	unit := int64(1)
	if parts[2] != "" {
		unit = core.SectorSize
	} else if parts[3] != "" {
		unit <<= 10 * (1 + strings.Index("kmgt", parts[3]))
	}
	number, _ := new(big.Rat).SetString(parts[1])
	number.Mul(number, big.NewRat(unit, 1))
	if size := new(big.Int).Quo(number.Num(), number.Denom()); size.IsInt64() {
		return size.Int64(), nil
	}
	return 0, errSize
}

// sizeFlag is a flag that holds a number of bytes.
type sizeFlag int64

func (f *sizeFlag) Type() string   { return "size" }
func (f *sizeFlag) String() string { return strconv.FormatInt(int64(*f), 10) }

func (f *sizeFlag) Set(text string) error {
	size, err := parseSize(text)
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
		if bounds[i], err = parseSize(part); err != nil {
			return err
		}
	}
	if bounds[0] >= bounds[1] {
		return errors.New("the range must end after it starts")
	}
	*f = rangeFlag{Offset: bounds[0], Length: bounds[1] - bounds[0]}
	return nil
}
