package importer

import (
	"io/fs"
	"path"
	"regexp"
	"strings"

	"sherd/core"
)

var (
	foremostLength   = regexp.MustCompile(`^Length: .*\(` + number + ` bytes\)`)
	foremostSkip     = regexp.MustCompile(`(?m)^Invocation: .* -[adqQTvw]*s ?(\d{1,12})\s`)
	foremostBlock    = regexp.MustCompile(`Name \(bs=(\d{1,6})\)`)
	foremostNumbered = regexp.MustCompile(`^\d+:\s`)
	foremostEntry    = regexp.MustCompile(`^\d+:\s+(\S+)\s+(\d{1,4}) (B|KB|MB|GB|TB)\s+` + number + `(\s|$)`)
	foremostUnits    = map[string]int64{"B": 1, "KB": 1 << 10, "MB": 1 << 20, "GB": 1 << 30, "TB": 1 << 40}
)

// readForemost reads audit.txt, which rounds sizes down to a whole unit: 1.9 MiB is "1 MB".
func (r *Report) readForemost(text string, folder fs.FS) error {
	if strings.Count(text, "\nFile: ") > 1 {
		return errSeveralImages
	}
	skipped, rounded := foremostSkipped(text), 0
	for n, line := range wholeLines(text) {
		if length := foremostLength.FindStringSubmatch(line); length != nil {
			r.ImageSize = decimal(length[1])
		}
		if !foremostNumbered.MatchString(line) {
			continue
		}
		entry := foremostEntry.FindStringSubmatch(line)
		if entry == nil {
			return errEntry(n, line)
		}
		name, unit := entry[1], foremostUnits[entry[3]]
		size := decimal(entry[2]) * unit
		info, err := fs.Stat(folder, path.Join(strings.TrimPrefix(path.Ext(name), "."), name))
		if err == nil && info.Size() >= size && info.Size() < size+unit {
			size = info.Size()
		} else if unit > 1 {
			rounded++
		}
		r.add(size, core.Run{Offset: skipped + decimal(entry[4]), Length: size})
	}
	r.warn(rounded, "foremost rounds sizes down, so the ends of files stay uncovered: "+
		"keep audit.txt beside the files for exact sizes")
	if !strings.Contains(text, "\nForemost finished") {
		r.warnCutShort()
	}
	return nil
}

// foremostSkipped returns the bytes that the flag -s made foremost skip. Its offsets count from there.
func foremostSkipped(text string) int64 {
	blocks, size := foremostSkip.FindStringSubmatch(text), foremostBlock.FindStringSubmatch(text)
	if blocks == nil || size == nil {
		return 0
	}
	return decimal(blocks[1]) * decimal(size[1])
}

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
