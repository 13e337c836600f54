package importer

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/text/encoding/unicode"
)

const (
	dfxmlReport = `<?xml version='1.0' encoding='UTF-16'?>
<dfxml><source><image_size>99999</image_size>
<volume><byte_runs><byte_run img_offset='0' len='99999'/></byte_runs></volume></source>
<fileobject><filename>R&D ` + "\x01" + `é</filename><filesize>1500</filesize><byte_runs>
<byte_run img_offset='4096' len='1024'/><byte_run fill='0' len='512'/>
<byte_run img_offset='512' len='1024'/></byte_runs></fileobject>
<fileobject><unalloc>1</unalloc><byte_runs><byte_run img_offset='8192' len='9'/></byte_runs></fileobject>
<fileobject><sherd:status>PROMISING</sherd:status><byte_runs><byte_run img_offset='8192' len='9'/></byte_runs></fileobject>
<fileobject><byte_runs facet='inode'><byte_run img_offset='1' len='9'/></byte_runs>
<byte_runs><byte_run img_offset='9000' len='100'/></byte_runs></fileobject>
</dfxml>
`
	photoRecLog = `PhotoRec 7.1, Data Recovery Utility, July 2019
Disk /dev/sda - 8 MB / 8 MiB - CHS 1 255 63 (RO), sector size=4096
Disk /dev/sdb - 8 MB / 8 MiB - CHS 1 255 63 (RO), sector size=512
Disk /dev/sda - 8 MB / 8 MiB (RO)
C:\my case\recup_dir.1\f0000002.png	 2-3 (4-4) 5-5
recup_dir.1/f0000010.png	 10-10
PhotoRec exited normally.
`
	foremostAudit = `Foremost version 1.5.7 by Jesse Kornblum, Kris Kendall, and Nick Mikus
Invocation: foremost -b 1024 -Qs 2 -i disk.img
File: disk.img
Length: 4 MB (4194304 bytes)
Num	 Name (bs=1024)	       Size	 File Offset	 Comment 
0:	00000008.png 	      39 KB 	       8292 	  (30 x 30)
1:	00001024.jpg 	       1 MB 	    1048576 	 
Foremost finished at Sun Dec 20 03:43:15 2026
`
	scalpelAudit = `Scalpel version 1.60 audit file
Opening target "disk.img"
File		  Start			Chop		Length		Extracted From
00000001.png         8292		NO              998		my disk.img
00000000            0		YES             5000		my disk.img
Completed at Sun Dec 20 03:43:15 2026
`
	rangeList = "# swap\n0-1KiB\n\n 63s + 2s # boot\n0x10000+7"
)

var recovered = fstest.MapFS{
	"recup_dir.1/f0000002.png": {Data: make([]byte, 9000)},
	"png/00000008.png":         {Data: make([]byte, 40278)},
	"jpg/00001024.jpg":         {Data: []byte("not the file that the audit means")},
}

var reports = []struct {
	text, files string
	warnings    int
}{
	{dfxmlReport, "[[{4096 1024} {512 476}] [{9000 100}]]", 2},
	{photoRecLog, "[[{8192 8192} {20480 808}] [{40960 4096}]]", 1},
	{foremostAudit, "[[{10340 40278}] [{1050624 1048576}]]", 1},
	{scalpelAudit, "[[{8292 998}] [{0 5000}]]", 1},
	{rangeList, "[[{0 1024}] [{32256 1024}] [{65536 7}]]", 0},
}

func TestReportsReadTheSameHoweverTheyWereSaved(t *testing.T) {
	for _, test := range reports {
		windows := strings.ReplaceAll(test.text, "\n", "\r\n")
		wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows)
		for _, text := range []string{test.text, "\uFEFF" + windows, wide} {
			got, err := Parse([]byte(text), recovered)
			if err != nil || fmt.Sprint(got.Files) != test.files || len(got.Warnings) != test.warnings {
				t.Errorf("%.20q: got %+v, %v", text, got, err)
			}
		}
	}
}

func TestCompressedNTFSFilesCoverTheirClusters(t *testing.T) {
	const report = `<dfxml><fileobject><filesize>70000</filesize><compressed>1</compressed><byte_runs>
<byte_run file_offset='0' img_offset='81920' uncompressed_len='61440'/><byte_run file_offset='61440' uncompressed_len='4096'/>
<byte_run file_offset='65536' img_offset='8192' uncompressed_len='4096'/><byte_run file_offset='69632' uncompressed_len='368'/>
</byte_runs></fileobject>
<fileobject><filesize>5</filesize><byte_runs><byte_run img_offset='0' len='5' type='resident'/></byte_runs></fileobject></dfxml>`
	got, err := Parse([]byte(report), recovered)
	if err != nil || fmt.Sprint(got.Files) != "[[{81920 61440} {8192 4096}]]" || got.Warnings != nil {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestAReportCutAnywhereYieldsOnlyWholeEntries(t *testing.T) {
	for _, test := range reports[:4] {
		for cut := 60; cut < len(test.text)-40; cut++ {
			got, err := Parse([]byte(test.text[:cut]), recovered)
			if err != nil {
				t.Fatalf("%q: %v", test.text[:cut], err)
			}
			if !strings.HasPrefix(test.files, strings.TrimSuffix(fmt.Sprint(got.Files), "]")) || len(got.Warnings) == 0 {
				t.Fatalf("%q: got %+v", test.text[:cut], got)
			}
		}
	}
}

func TestDoubtfulReportsAreRefused(t *testing.T) {
	for text, says := range map[string]string{
		"4096 8192":                   "START+LENGTH",
		"0-5\n9-7":                    "line 2",
		"<html></html>":               "not DFXML",
		foremostAudit + "File: b\n":   "several images",
		foremostAudit + "2:\tx 1 B\n": "line 9",
		scalpelAudit + scalpelAudit:   "several images",
		photoRecLog + "Disk /dev/sdb - 8 MB\nr.1/f0000001.png 1-1\n": "several images",
		strings.Replace(dfxmlReport, "4096", "-1", 1):                "no image has",
	} {
		if _, err := Parse([]byte(text), recovered); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%.30q: got %v, want %q", text, err, says)
		}
	}
}

func fuzzFrom(f *testing.F, seed string) {
	f.Add([]byte(seed))
	f.Fuzz(func(t *testing.T, text []byte) {
		report, err := Parse(text, recovered)
		if err != nil {
			return
		}
		for _, file := range report.Files {
			for _, run := range file {
				if run.Offset < 0 || run.End() <= run.Offset {
					t.Fatalf("impossible run %v", run)
				}
			}
		}
	})
}

func FuzzDFXML(f *testing.F)       { fuzzFrom(f, dfxmlReport) }
func FuzzPhotoRecLog(f *testing.F) { fuzzFrom(f, photoRecLog) }
func FuzzForemost(f *testing.F)    { fuzzFrom(f, foremostAudit) }
func FuzzScalpel(f *testing.F)     { fuzzFrom(f, scalpelAudit) }
func FuzzRanges(f *testing.F)      { fuzzFrom(f, rangeList) }
