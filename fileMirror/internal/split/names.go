package split

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

const (
	digits = "0123456789"
	// letterReach is how far past its last part a series of letters is searched. Farther names, such as disk.dd or
	// disk.gz, are other files.
	letterReach = 26
	digitReach  = 1000
)

// series is a way to name parts: a stem, and a counter of fixed width.
type series struct {
	stem, alphabet string
	width          int
}

// seriesOf returns the series that a path may belong to, and its place there.
func seriesOf(path string) (s series, index int, ok bool) {
	counter := strings.TrimPrefix(filepath.Ext(path), ".")
	for _, alphabet := range []string{digits, "abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ"} {
		if len(counter) < 2 || len(counter) > 5 || strings.Trim(counter, alphabet) != "" {
			continue
		}
		for _, c := range counter {
			index = index*len(alphabet) + strings.IndexRune(alphabet, c)
		}
		return series{strings.TrimSuffix(path, counter), alphabet, len(counter)}, index, true
	}
	return s, 0, false
}

// name returns the path of a part, or "" if the counter cannot go so far.
func (s series) name(index int) string {
	counter := ""
	for ; index > 0 || len(counter) < s.width; index /= len(s.alphabet) {
		counter = string(s.alphabet[index%len(s.alphabet)]) + counter
	}
	if len(counter) > s.width && s.alphabet != digits {
		return ""
	}
	return s.stem + counter
}

func (s series) has(index int) bool {
	_, err := os.Lstat(s.name(index))
	return err == nil
}

// laterParts returns the paths that follow the first part of a series, and none for a file that stands alone.
func laterParts(path string) (later []string, err error) {
	s, index, ok := seriesOf(path)
	if info, err := os.Stat(path); !ok || err != nil || !info.Mode().IsRegular() {
		return nil, nil
	}
	first, reach := 0, letterReach
	if s.alphabet == digits {
		reach = digitReach
		if !s.has(0) {
			first = 1
		}
	}
	end := first
	for s.has(end) {
		end++
	}
	switch {
	case index == first:
	case end > first && index < end+reach:
		return nil, fmt.Errorf("is a later part of a split image: open the first, %q", s.name(first))
	case index < letterReach && s.has(index-1), index < 100 && s.alphabet == digits && s.width > 2:
		return nil, fmt.Errorf("is a later part of a split image whose first part, %q, is missing: "+
			"put all parts in one folder, or rename this file to carve it alone", s.name(first))
	default:
		return nil, nil
	}
	for i := end + 1; i < end+reach; i++ {
		if s.has(i) {
			return nil, fmt.Errorf("is split, and its part %q is missing: put all parts in one folder", s.name(end))
		}
	}
	for i := first + 1; i < end; i++ {
		later = append(later, s.name(i))
	}
	return later, nil
}
