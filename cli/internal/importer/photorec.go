package importer

import (
	"errors"
	"io/fs"
	"math"
	"path"
	"regexp"
	"strings"

	"sherd/core"
)

var (
	photoRecDisk    = regexp.MustCompile(`^Disk (.+?) - .*sector size=(\d{3,4})\b`)
	photoRecChosen  = regexp.MustCompile(`^Disk (.+?) - `)
	photoRecEntry   = regexp.MustCompile(`^(.*[/\\][a-z]\d{7,}[^/\\]*?)((?:\s+\(?\d+-\d+\)?)+)$`)
	photoRecSectors = regexp.MustCompile(`^` + number + `-` + number + `$`)
)

// readPhotoRecLog reads photorec.log. An entry is a path and ranges of sectors that include their last one. A range in
// brackets was stepped over, such as an ext2 indirect block.
func (r *Report) readPhotoRecLog(text string, folder fs.FS) error {
	sectorSizes := map[string]int64{} // of all disks that PhotoRec saw
	var disk, carved string
	var padded int
	for n, line := range wholeLines(text) {
		if listed := photoRecDisk.FindStringSubmatch(line); listed != nil {
			sectorSizes[listed[1]] = decimal(listed[2])
		}
		if chosen := photoRecChosen.FindStringSubmatch(line); chosen != nil {
			disk = chosen[1]
		}
		entry := photoRecEntry.FindStringSubmatch(line)
		if entry == nil {
			continue
		}
		if carved != "" && carved != disk {
			return errors.New("PhotoRec has appended runs on several images to this log: import the report.xml of one")
		}
		carved = disk
		if sectorSizes[disk] == 0 {
			return errors.New("the log does not give the sector size: import PhotoRec's report.xml")
		}
		runs, ok := sectorRuns(entry[2], sectorSizes[disk])
		if !ok {
			return errEntry(n, line)
		}
		size, found := recoveredSize(folder, entry[1])
		if !found {
			padded++
		}
		r.add(size, runs...)
	}
	r.warn(padded, "the log rounds files up to PhotoRec's block size, which may cover other data: report.xml has exact sizes")
	if !strings.Contains(text, "\nPhotoRec exited normally") {
		r.warnCutShort()
	}
	return nil
}

func sectorRuns(list string, sectorSize int64) (runs []core.Run, ok bool) {
	for field := range strings.FieldsSeq(list) {
		if field[0] == '(' {
			continue
		}
		bounds := photoRecSectors.FindStringSubmatch(field)
		if bounds == nil || decimal(bounds[1]) > decimal(bounds[2]) || decimal(bounds[2]) >= math.MaxInt64/sectorSize {
			return nil, false
		}
		first, last := decimal(bounds[1]), decimal(bounds[2])
		runs = append(runs, core.Run{Offset: first * sectorSize, Length: (last - first + 1) * sectorSize})
	}
	return runs, true
}

// recoveredSize looks for a file by its last folder, such as recup_dir.1, since the case may have moved.
func recoveredSize(folder fs.FS, logged string) (size int64, found bool) {
	logged = strings.ReplaceAll(logged, `\`, "/")
	for _, name := range []string{path.Clean(logged), path.Join(path.Base(path.Dir(logged)), path.Base(logged))} {
		if info, err := fs.Stat(folder, name); err == nil {
			return info.Size(), true
		}
	}
	return math.MaxInt64, false
}
