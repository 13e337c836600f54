package core

import (
	"errors"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

var (
	sizeSyntax = regexp.MustCompile(`^(\d+(?:\.\d+)?) ?(?:b|(s)|([kmgt])(?:i?b)?)?$`)
	errSize    = errors.New("write a size such as 4096, 0x1000, 4KiB, 1.5G, or 63s for sectors")
)

// ParseSize reads a number of bytes. Every unit is binary, as disk tools have it: 4K, 4KB and 4KiB are all 4096.
func ParseSize(text string) (int64, error) {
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
		unit = SectorSize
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
