package endtoend

import (
	"bytes"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"os"
	"path/filepath"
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

func (c busyCase) report() (r reportXML) {
	c.Helper()
	must(c.T, xml.Unmarshal(c.contents("case/report.xml"), &r))
	return r
}

func (c busyCase) contents(name string) []byte {
	c.Helper()
	data, err := os.ReadFile(c.path(name))
	must(c.T, err)
	return data
}

// expect runs sherd, and requires an exit code and some texts in its output.
func (c busyCase) expect(code int, args string, texts ...string) string {
	c.Helper()
	got := c.sherd("", strings.Fields(args)...)
	if got.code != code || slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(got.stdout+got.stderr, text) }) {
		c.Fatalf("sherd %s: want exit %d and %q, got %+v", args, code, texts, got)
	}
	return got.stdout
}

func allDigests(data []byte) []reportValue {
	return []reportValue{
		{Type: "md5", Text: fmt.Sprintf("%x", md5.Sum(data))},
		{Type: "sha1", Text: fmt.Sprintf("%x", sha1.Sum(data))},
		{Type: "sha256", Text: fmt.Sprintf("%x", sha256.Sum256(data))},
	}
}

// checkReport recomputes the digests, and the state of every byte, from the image and the report's runs alone.
func (c busyCase) checkReport(events string) {
	c.Helper()
	image, _ := busyDisk()
	report, grades := c.report(), make([]byte, len(image))
	for _, file := range report.Files {
		var data []byte
		for _, run := range file.Runs {
			data = append(data[:run.At], image[run.Offset:][:run.Length]...)
			for i := range run.Length {
				grades[run.Offset+i] = max(grades[run.Offset+i], file.Status[0])
			}
		}
		if !slices.Equal(file.Digests, allDigests(data)) || !bytes.Equal(data, c.contents("case/"+file.Name)) {
			c.Errorf("%s disagrees with its runs", file.Name)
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
	must(c.T, json.Unmarshal([]byte(lines[len(lines)-1]), &summary))
	if summary.Bytes != want || want.Promising == 0 || want.Blank == 0 {
		c.Errorf("the summary has %+v, and the image %+v", summary.Bytes, want)
	}
	for state, bytes := range want.All() {
		if !slices.Contains(report.Account, reportValue{State: state, Text: fmt.Sprint(bytes)}) {
			c.Errorf("the report lacks %d %s bytes: %v", bytes, state, report.Account)
		}
	}
	if !slices.Equal(report.Digests, allDigests(image)) || !strings.Contains(report.CommandLine, "carve disk.img") || report.Started == "" {
		c.Errorf("digests %v of a run of %q at %q", report.Digests, report.CommandLine, report.Started)
	}
}

func TestTheReportAccountsForEveryByteAlsoAfterAKill(t *testing.T) {
	args := append(slices.Clone(carveArgs), "--hash", "MD5,sha-1", "--hash-image", "--json")
	c := newBusyCase(t)
	c.checkReport(c.finish("case", args...).stdout)
	for _, plan := range []string{"kill in-survey 6", "kill image-hash 9"} {
		c = newBusyCase(t)
		if got := c.sherd(plan, args...); got.code != killed {
			t.Fatalf("%s: %+v", plan, got)
		}
		c.checkReport(c.finish("case", "resume", "case", "--json").stdout)
	}
	c.expect(2, "carve disk.img --hash crc32", "choose from md5")
}

func TestAHostileImageNameLeavesTheReportWellFormed(t *testing.T) {
	xmllint := testenv.Tool(t, "xmllint", "libxml2-utils")
	dir, _ := workspace(t)
	const name = "a <b> & \"c\" \x01\xff]]>.img"
	must(t, os.Rename(filepath.Join(dir, "disk.img"), filepath.Join(dir, name)))
	run(t, dir, binary, "carve", name, "--out", "case")
	if got := run(t, dir, xmllint, "--xpath", "count(//*[local-name()='fileobject'])", "case/report.xml"); strings.TrimSpace(got.stdout) != "1" || got.stderr != "" {
		t.Errorf("%+v", got)
	}
}

func TestVerifyNamesEachFault(t *testing.T) {
	c := newBusyCase(t)
	c.expect(0, "carve disk.img --out case --hash md5")
	c.expect(0, "verify case --json", `"faults": []`)
	files := c.report().Files
	must(t, os.WriteFile(c.path("case/"+files[0].Name), []byte("other"), 0o600))
	must(t, os.Remove(c.path("case/"+files[1].Name)))
	must(t, os.WriteFile(c.path("case/VALIDATED/stray"), nil, 0o600))
	image := c.contents("disk.img")
	image[files[2].Runs[0].Offset+100]++
	must(t, os.WriteFile(c.path("changed.img"), image, 0o600))
	lines := slices.Collect(bytes.Lines(c.contents("case/manifest.jsonl")))
	lines[3] = []byte("{torn\n")
	lines[4] = bytes.Replace(lines[4], []byte(`"path":"`), []byte(`"path":"../`), 1)
	must(t, os.WriteFile(c.path("case/manifest.jsonl"), slices.Concat(lines...), 0o600))
	log := c.contents("case/sherd.log")

	c.expect(1, "verify case --image changed.img", `copy-mismatch "`+files[0].Name, `missing "`+files[1].Name, `image-mismatch "`+files[2].Name,
		`unlisted "VALIDATED/stray"`, "line 4 is not a whole record", "line 5 has a path", "lacks VALIDATED files")
	if !bytes.Equal(log, c.contents("case/sherd.log")) {
		t.Error("verify wrote to the case")
	}
	c.expect(1, "verify case --image nowhere.img", "is not there")
	c.expect(1, "verify .", "holds no case")
}

func TestExtractedFilesSurviveAResumeAndNothingIsOverwritten(t *testing.T) {
	c := newBusyCase(t)
	c.expect(0, "carve disk.img --out case --list-only --contiguous-only")
	c.expect(0, "verify case", "Copies checked: 0")
	first := c.report().Files[0]
	c.expect(0, fmt.Sprint("extract case --offset ", first.Runs[0].Offset), first.Name, "extracted: 1.")
	c.expect(0, "extract case --id "+strings.Split(first.Name, "-")[1], "extracted: 0. Already there: 1.")
	c.expect(1, "extract case --offset 1", "no chosen file")
	c.expect(2, "extract case --status good", "choose from")
	if out := c.expect(0, "extract case --status promising --types gif", "PROMISING/gif"); strings.Contains(out, "VALIDATED") || strings.Contains(out, "png") {
		t.Error(out)
	}
	before, _ := filepath.Glob(c.path("case/*/*/0*-*"))
	c.expect(0, "resume case --contiguous-only=false")
	if after, _ := filepath.Glob(c.path("case/*/*/0*-*")); !slices.Equal(before, after) {
		t.Errorf("a resume turned %v into %v", before, after)
	}
	c.expect(0, "verify case", "superseded")

	must(t, os.WriteFile(c.path("case/"+first.Name), []byte("mine"), 0o600))
	c.expect(1, "extract case", "move it away")
	if string(c.contents("case/"+first.Name)) != "mine" {
		t.Error("extract overwrote a file")
	}
	must(t, os.Remove(c.path("case/"+first.Name)))
	c.expect(0, "extract case", "extracted: 1.")
	c.expect(0, "verify case", fmt.Sprintf("Copies checked: %d.", len(c.report().Files)))
}

func TestUnreadableBytesAreNotBlankAndTaintTheImageHash(t *testing.T) {
	dir, _ := workspace(t)
	c := busyCase{t, dir}
	image := c.contents("disk.img")
	rescued := fmt.Sprintf("0x0 + 1\n0x0 0x1000 -\n0x1000 %#x +\n", len(image)-0x1000)
	must(t, os.WriteFile(c.path("disk.map"), []byte(rescued), 0o600))
	c.expect(3, "carve disk.img --out case --rescue-map disk.map --hash-image --json",
		`"unreadable":4096,`, `"unreadable_as_zeros":true`, fmt.Sprintf("%x", sha256.Sum256(image)))
	if report := c.contents("case/report.xml"); !bytes.Contains(report, []byte(`<sherd:unreadable img_offset="0" len="4096"/>`)) {
		t.Errorf("%s", report)
	}
}
