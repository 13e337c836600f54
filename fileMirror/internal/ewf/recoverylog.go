package ewf

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"sherd/core"
)

// ewfrecover fills the sectors that it cannot restore with zeros, or copies their damaged bytes, and gives them sound
// checksums. Nothing in the new image marks them. Only its log does, in which each run adds an entry like this:
//
//	MD5 hash calculated over data:		6ed45b532c21e4de635c2d654a75bde5
//	Read errors during export:
//		total number: 1
//		at sector(s): 960 - 1023 (number: 64) in segment file(s): disk.E01
const logEntryStart = "MD5 hash calculated over data:"

var (
	logTotal = regexp.MustCompile(`(?m)^\s*total number: (\d+)`)
	logRange = regexp.MustCompile(`(?m)^\s*at sector\(s\): (\d{1,14}) - \d+ \(number: (\d{1,14})\)`)
)

// IsRecoveryLog reports that a text has an entry of ewfrecover's log.
func IsRecoveryLog(text string) bool { return strings.Contains(text, logEntryStart) }

// Unrecovered returns the ranges that ewfrecover's log lists for this image. An entry is matched by the stored MD5.
func (m *Image) Unrecovered(log string) ([]core.Run, error) {
	var runs []core.Run
	matched := false
	for _, entry := range strings.Split(log, logEntryStart)[1:] {
		if !strings.HasPrefix(strings.TrimSpace(entry), fmt.Sprintf("%x", m.hash)) {
			continue
		}
		matched = true
		ranges, total := logRange.FindAllStringSubmatch(entry, -1), logTotal.FindStringSubmatch(entry)
		if total != nil && total[1] != strconv.Itoa(len(ranges)) {
			return nil, fmt.Errorf("it counts %s read errors and lists %d: name the log as ewfrecover wrote it",
				total[1], len(ranges))
		}
		for _, found := range ranges {
			first, _ := strconv.ParseInt(found[1], 10, 64)
			count, _ := strconv.ParseInt(found[2], 10, 64)
			runs = m.appendRun(runs, first*m.sectorSize, count*m.sectorSize)
		}
	}
	if !matched {
		return nil, errors.New("it lacks the MD5 that the image stores: name the log of the ewfrecover run that wrote the image")
	}
	return runs, nil
}
