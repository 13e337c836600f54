package fileMirror

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"sherd/core"
	"sherd/core/textfile"
	"sherd/fileMirror/internal/ewf"
)

const maxRescueMapBytes = 64 << 20

// rescueMap is what a GNU ddrescue map file says of a disk.
type rescueMap struct {
	// rescued holds the finished blocks, in order.
	rescued []core.Run
	// size is that of the disk. The image ends earlier if the last blocks were not rescued.
	size int64
}

func (m *rescueMap) hasStart() bool { return len(m.rescued) > 0 && m.rescued[0].Offset == 0 }

// readRescueFile returns either the map of ddrescue or the log of ewfrecover that a file holds. Without a path there is neither.
func readRescueFile(path string) (m *rescueMap, log string, err error) {
	if path == "" {
		return nil, "", nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, "", fmt.Errorf("%w: check the path", errors.Unwrap(err))
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, maxRescueMapBytes+1))
	tooLarge := len(text) > maxRescueMapBytes
	if err == nil {
		text, err = textfile.Decode(text)
	}
	switch {
	case err == nil && ewf.IsRecoveryLog(string(text)):
		return nil, string(text), nil
	case tooLarge:
		err = errors.New("it is too large")
	case err == nil:
		m, err = parseRescueMap(text)
	}
	if err != nil {
		return nil, "", fmt.Errorf("%w: name the map file as ddrescue wrote it", err)
	}
	return m, "", nil
}

func parseRescueMap(text []byte) (*rescueMap, error) {
	var number, entries int
	m := &rescueMap{}
	for line := range strings.Lines(string(text)) {
		number++
		line, _, _ = strings.Cut(line, "#")
		fields := strings.Fields(line)
		if len(fields) == 0 {
			continue
		}
		entries++
		if entries == 1 && len(fields) > 1 && isOneOf(fields[1], "?*/-FG+") {
			continue // the status line: position, status and pass
		}
		block, ok := parseRescueBlock(fields)
		if !ok {
			return nil, fmt.Errorf("line %d is not a position, a size and a status", number)
		}
		if block.Offset < m.size {
			return nil, fmt.Errorf("line %d overlaps the block before it", number)
		}
		m.size = block.End()
		if fields[2] == "+" && block.Length > 0 {
			m.rescued = append(m.rescued, block)
		}
	}
	if m.size == 0 {
		return nil, errors.New("it lists no blocks")
	}
	return m, nil
}

func parseRescueBlock(fields []string) (block core.Run, ok bool) {
	if len(fields) != 3 || !isOneOf(fields[2], "?*/-+") {
		return block, false
	}
	offset, offsetErr := strconv.ParseUint(fields[0], 0, 62)
	length, lengthErr := strconv.ParseUint(fields[1], 0, 62)
	return core.Run{Offset: int64(offset), Length: int64(length)}, offsetErr == nil && lengthErr == nil
}

func isOneOf(field, characters string) bool {
	return len(field) == 1 && strings.Contains(characters, field)
}

// markUnrescued marks as unreadable what lies between and around the rescued blocks.
func (e *Evidence) markUnrescued(m *rescueMap) error {
	var gaps []core.Run
	var at int64
	for _, run := range m.rescued {
		gaps = append(gaps, core.Run{Offset: at, Length: run.Offset - at})
		at = run.End()
	}
	if at > e.Size() {
		return fmt.Errorf("it has %d bytes, and the map lists rescued data up to %d: check that the two belong together",
			e.Size(), at)
	}
	e.damage.add(append(gaps, core.Run{Offset: at, Length: max(e.Size(), m.size) - at})...)
	return nil
}

// markUnrecovered marks as unreadable what a log of ewfrecover lists.
func (e *Evidence) markUnrecovered(log string) error {
	if e.e01 == nil {
		return errors.New("that is a log of ewfrecover: give it with the E01 image that ewfrecover wrote")
	}
	lost, err := e.e01.Unrecovered(log)
	e.damage.add(lost...)
	return err
}
