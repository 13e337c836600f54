package importer

import (
	"regexp"
	"strings"

	"sherd/core"
)

var (
	scalpelNumbered = regexp.MustCompile(`^\d{8}\S*\s`)
	scalpelEntry    = regexp.MustCompile(`^\S+\s+` + number + `\s+(YES|NO)\s+` + number + `\s`)
)

// readScalpel reads audit.txt, whose columns are File, Start, Chop, Length and Extracted From.
func (r *Report) readScalpel(text string) error {
	if strings.Count(text, "\nOpening target ") > 1 {
		return errSeveralImages
	}
	chopped := 0
	for n, line := range wholeLines(text) {
		if !scalpelNumbered.MatchString(line) {
			continue
		}
		entry := scalpelEntry.FindStringSubmatch(line)
		if entry == nil {
			return errEntry(n, line)
		}
		if entry[2] == "YES" {
			chopped++
		}
		run := core.Run{Offset: decimal(entry[1]), Length: decimal(entry[3])}
		r.add(run.Length, run)
	}
	r.warn(chopped, "Scalpel chopped files at its size limit, so they may cover data that is not theirs")
	if !strings.Contains(text, "\nCompleted at") {
		r.warnCutShort()
	}
	return nil
}
