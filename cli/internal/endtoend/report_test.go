package endtoend

import (
	"bytes"
	"crypto/md5"
	"crypto/sha1"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/testenv"
	"sherd/phases"
)

type reportValue struct {
	Type  string `xml:"type,attr"`
	State string `xml:"state,attr"`
	Text  string `xml:",chardata"`
}

type reportXML struct {
	CommandLine string        `xml:"creator>execution_environment>command_line"`
	Started     string        `xml:"creator>execution_environment>start_time"`
	Digests     []reportValue `xml:"metadata>image>digest"`
	Account     []reportValue `xml:"metadata>account>bytes"`
	Files       []struct {
		Name    string        `xml:"filename"`
		Status  core.Grade    `xml:"urn:sherd:report:1 status"`
		Digests []reportValue `xml:"hashdigest"`
		Runs    []struct {
			At     int `xml:"file_offset,attr"`
			Offset int `xml:"img_offset,attr"`
			Length int `xml:"len,attr"`
		} `xml:"byte_runs>byte_run"`
	} `xml:"fileobject"`
}

func (l lab) report() (r reportXML) {
	l.Helper()
	must(l.T, xml.Unmarshal(l.contents("case/report.xml"), &r))
	return r
}

func allDigests(data []byte) []reportValue {
	return []reportValue{
		{Type: "md5", Text: fmt.Sprintf("%x", md5.Sum(data))},
		{Type: "sha1", Text: fmt.Sprintf("%x", sha1.Sum(data))},
		{Type: "sha256", Text: sha256Of(data)},
	}
}

// checkReport recomputes the digests, and the state of every byte, from the image and the report's runs alone.
func (l lab) checkReport(events string) {
	l.Helper()
	image, _ := busyDisk()
	report, grades := l.report(), make([]byte, len(image))
	for _, file := range report.Files {
		var data []byte
		for _, run := range file.Runs {
			data = append(data[:run.At], image[run.Offset:][:run.Length]...)
			for i := range run.Length {
				grades[run.Offset+i] = max(grades[run.Offset+i], file.Status[0])
			}
		}
		if !slices.Equal(file.Digests, allDigests(data)) || !bytes.Equal(data, l.contents("case/"+file.Name)) {
			l.Errorf("%s disagrees with its runs", file.Name)
		}
	}
	var want phases.Account
	for at := 0; at < len(image); at += 4096 {
		block := grades[at:][:4096]
		want.Recovered += int64(bytes.Count(block, []byte("V")))
		want.Promising += int64(bytes.Count(block, []byte("P")))
		if rest := int64(bytes.Count(block, []byte{0})); bytes.Equal(image[at:][:4096], make([]byte, 4096)) {
			want.Blank += rest
		} else {
			want.Unknown += rest
		}
	}
	var summary struct{ Bytes phases.Account }
	lines := slices.Collect(strings.Lines(events))
	must(l.T, json.Unmarshal([]byte(lines[len(lines)-1]), &summary))
	if summary.Bytes != want || want.Promising == 0 || want.Blank == 0 {
		l.Errorf("the summary has %+v, and the image %+v", summary.Bytes, want)
	}
	for state, bytes := range want.All() {
		if !slices.Contains(report.Account, reportValue{State: state, Text: fmt.Sprint(bytes)}) {
			l.Errorf("the report lacks %d %s bytes: %v", bytes, state, report.Account)
		}
	}
	describesRun := strings.Contains(report.CommandLine, "carve disk.img") && report.Started != ""
	if !slices.Equal(report.Digests, allDigests(image)) || !describesRun {
		l.Errorf("digests %v of a run of %q at %q", report.Digests, report.CommandLine, report.Started)
	}
}

func TestTheReportAccountsForEveryByteAlsoAfterAKill(t *testing.T) {
	args := append(slices.Clone(carveArgs), "--hash", "MD5,sha-1", "--hash-image", "--json")
	l := newBusyLab(t)
	l.checkReport(l.finish("case", args...).stdout)
	for _, plan := range []string{"kill in-survey 6", "kill image-hash 9"} {
		l = newBusyLab(t)
		l.expectEnd(killed, plan, args...)
		l.checkReport(l.finish("case", "resume", "case", "--json").stdout)
	}
	l.expect(2, "carve disk.img --hash crc32", "choose from md5")
}

func TestAHostileImageNameLeavesTheReportWellFormed(t *testing.T) {
	xmllint := testenv.Tool(t, "xmllint", "libxml2-utils")
	l := photoLab(t)
	const name = "a <b> & \"c\" \x01\xff]]>.img"
	l.rename("disk.img", name)
	l.try("carve", name, "--out", "case")
	got := l.run(xmllint, "--xpath", "count(//*[local-name()='fileobject'])", "case/report.xml")
	if strings.TrimSpace(got.stdout) != "1" || got.stderr != "" {
		t.Errorf("%+v", got)
	}
}

func TestVerifyNamesEachFault(t *testing.T) {
	l := newBusyLab(t)
	l.expect(0, "carve disk.img --out case --hash md5")
	l.expect(0, "verify case --json", `"faults": []`)
	files := l.report().Files
	l.write("case/"+files[0].Name, []byte("other"))
	l.remove("case/" + files[1].Name)
	l.write("case/VALIDATED/stray", nil)
	image := l.contents("disk.img")
	image[files[2].Runs[0].Offset+100]++
	l.write("changed.img", image)
	lines := slices.Collect(bytes.Lines(l.contents("case/manifest.jsonl")))
	lines[3] = []byte("{torn\n")
	lines[4] = bytes.Replace(lines[4], []byte(`"path":"`), []byte(`"path":"../`), 1)
	l.write("case/manifest.jsonl", slices.Concat(lines...))
	log := l.contents("case/sherd.log")

	l.expect(1, "verify case --image changed.img",
		`copy-mismatch "`+files[0].Name, `missing "`+files[1].Name, `image-mismatch "`+files[2].Name,
		`unlisted "VALIDATED/stray"`, "line 4 is not a whole record", "line 5 has a path", "lacks VALIDATED files")
	if !bytes.Equal(log, l.contents("case/sherd.log")) {
		t.Error("verify wrote to the case")
	}
	l.expect(1, "verify case --image nowhere.img", "is not there")
	l.expect(1, "verify .", "holds no case")
}

func TestExtractedFilesSurviveAResumeAndNothingIsOverwritten(t *testing.T) {
	l := newBusyLab(t)
	l.expect(0, "carve disk.img --out case --list-only --contiguous-only")
	l.expect(0, "verify case", "Copies checked: 0")
	first := l.report().Files[0]
	l.expect(0, fmt.Sprint("extract case --offset ", first.Runs[0].Offset), first.Name, "extracted: 1.")
	l.expect(0, "extract case --id "+strings.Split(first.Name, "-")[1], "extracted: 0. Already there: 1.")
	l.expect(1, "extract case --offset 1", "no chosen file")
	l.expect(2, "extract case --status good", "choose from")
	out := l.expect(0, "extract case --status promising --types gif", "PROMISING/gif")
	if strings.Contains(out, "VALIDATED") || strings.Contains(out, "png") {
		t.Error(out)
	}
	before := l.glob("case/*/*/0*-*")
	l.expect(0, "resume case --contiguous-only=false")
	if after := l.glob("case/*/*/0*-*"); !slices.Equal(before, after) {
		t.Errorf("a resume turned %v into %v", before, after)
	}
	l.expect(0, "verify case", "superseded")

	l.write("case/"+first.Name, []byte("mine"))
	l.expect(1, "extract case", "move it away")
	if string(l.contents("case/"+first.Name)) != "mine" {
		t.Error("extract overwrote a file")
	}
	l.remove("case/" + first.Name)
	l.expect(0, "extract case", "extracted: 1.")
	l.expect(0, "verify case", fmt.Sprintf("Copies checked: %d.", len(l.report().Files)))
}

func TestUnreadableBytesAreNotBlankAndTaintTheImageHash(t *testing.T) {
	l := photoLab(t)
	image := l.contents("disk.img")
	rescued := fmt.Sprintf("0x0 + 1\n0x0 0x1000 -\n0x1000 %#x +\n", len(image)-0x1000)
	l.write("disk.map", []byte(rescued))
	l.expect(3, "carve disk.img --out case --rescue-map disk.map --hash-image --json",
		`"unreadable":4096,`, `"unreadable_as_zeros":true`, sha256Of(image))
	if report := l.contents("case/report.xml"); !bytes.Contains(report, []byte(`<sherd:unreadable img_offset="0" len="4096"/>`)) {
		t.Errorf("%s", report)
	}
}
