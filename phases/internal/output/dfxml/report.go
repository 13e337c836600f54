// Package dfxml writes a run's report as Digital Forensics XML. What the schema has no element for is in
// sherd's own namespace, at the places where the schema admits foreign elements.
package dfxml

import (
	"bufio"
	"cmp"
	"encoding/xml"
	"io"
	"iter"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"sherd/core"
)

const schemaVersion = "2.0.0-beta.0"

// Report is all that report.xml says.
type Report struct {
	Version        string
	CommandLine    []string
	Started, Ended time.Time
	// Stopped says why the run is not finished, if it is not.
	Stopped string

	Image     string
	ImageSize int64
	// ImageDigests are empty if the image was not hashed. ImageNote says what a reader must know about them.
	ImageDigests core.Digests
	ImageNote    string
	Unreadable   []core.Run

	// Account yields the number of bytes of Range that are in each state.
	Range   core.Run
	Account iter.Seq2[string, int64]
	Files   []core.Record
	// PassedHeaders counts those that a limit kept out of the run, and PassedRanges hold them.
	PassedHeaders int
	PassedRanges  []core.Run
}

// Write streams the report. The schema fixes the order of the elements.
func (r *Report) Write(w io.Writer) error {
	s := &stream{out: bufio.NewWriterSize(w, 64<<10)}
	s.raw(xml.Header)
	s.open("dfxml", "xmlns", "http://www.forensicswiki.org/wiki/Category:Digital_Forensics_XML",
		"xmlns:dc", "http://purl.org/dc/elements/1.1/", "xmlns:sherd", "urn:sherd:report:1", "version", schemaVersion)
	r.metadata(s)
	r.creator(s)
	s.open("source")
	s.text("image_filename", r.Image)
	s.close()
	for i := range r.Files {
		fileObject(s, &r.Files[i])
	}
	s.close()
	return s.out.Flush()
}

func (r *Report) metadata(s *stream) {
	s.open("metadata")
	s.text("dc:type", "Carve Report")
	s.open("sherd:run", "finished", strconv.FormatBool(r.Stopped == ""))
	s.text("sherd:end_time", timeText(r.Ended))
	s.text("sherd:stopped", r.Stopped)
	s.close()
	s.open("sherd:image", "size", number(r.ImageSize))
	for name, value := range r.ImageDigests.All() {
		s.text("sherd:digest", value, "type", name)
	}
	s.text("sherd:note", r.ImageNote)
	for _, run := range r.Unreadable {
		s.empty("sherd:unreadable", "img_offset", number(run.Offset), "len", number(run.Length))
	}
	s.close()
	if r.PassedHeaders > 0 {
		s.open("sherd:passed_over", "headers", strconv.Itoa(r.PassedHeaders))
		for _, run := range r.PassedRanges {
			s.empty("sherd:range", "img_offset", number(run.Offset), "len", number(run.Length))
		}
		s.close()
	}
	s.open("sherd:account", "img_offset", number(r.Range.Offset), "len", number(r.Range.Length))
	for state, bytes := range r.Account {
		s.text("sherd:bytes", number(bytes), "state", state)
	}
	s.close()
	s.close()
}

func (r *Report) creator(s *stream) {
	s.open("creator")
	s.text("program", "sherd")
	s.text("version", r.Version)
	s.open("build_environment")
	s.text("compiler", runtime.Version())
	s.close()
	s.open("execution_environment")
	s.text("os_sysname", runtime.GOOS)
	s.text("arch", runtime.GOARCH)
	s.text("command_line", shellText(r.CommandLine))
	s.text("start_time", timeText(r.Started))
	s.close()
	s.close()
}

func fileObject(s *stream, file *core.Record) {
	s.open("fileobject")
	s.text("filename", cmp.Or(file.Path, file.CasePath()))
	s.text("filesize", number(file.Size))
	s.open("byte_runs")
	var at int64
	for _, run := range file.Runs {
		s.empty("byte_run", "file_offset", number(at), "img_offset", number(run.Offset), "len", number(run.Length))
		at += run.Length
	}
	s.close()
	for name, value := range file.Digests().All() {
		s.text("hashdigest", value, "type", name)
	}
	s.text("sherd:status", string(file.Status))
	s.text("sherd:type", file.Type)
	s.text("sherd:candidate", file.Candidate)
	s.text("sherd:phase", string(file.Phase))
	s.text("sherd:evidence", string(file.Evidence))
	for _, doubt := range file.Doubts {
		s.text("sherd:doubt", doubt)
	}
	s.text("sherd:note", file.Note)
	s.close()
}

func timeText(t time.Time) string { return t.UTC().Format(time.RFC3339) }

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// shellText quotes a command so that a POSIX shell would split it into the same words.
func shellText(words []string) string {
	quoted := slices.Clone(words)
	for i, word := range words {
		if !plainWord.MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}

// stream writes one element a line. It costs a fraction of what xml.Encoder does, which matters for every run.
// The buffer keeps the first error for Flush.
type stream struct {
	out     *bufio.Writer
	parents []string
}

// tag starts a line with "<name" and the attributes, which are pairs of name and value.
func (s *stream) tag(name string, attributes []string) {
	s.raw(s.indent(), "<", name)
	for i := 0; i < len(attributes); i += 2 {
		s.raw(" ", attributes[i], `="`)
		s.escaped(attributes[i+1])
		s.raw(`"`)
	}
}

func (s *stream) open(name string, attributes ...string) {
	s.tag(name, attributes)
	s.raw(">\n")
	s.parents = append(s.parents, name)
}

func (s *stream) close() {
	name := s.parents[len(s.parents)-1]
	s.parents = s.parents[:len(s.parents)-1]
	s.raw(s.indent(), "</", name, ">\n")
}

func (s *stream) empty(name string, attributes ...string) {
	s.tag(name, attributes)
	s.raw("/>\n")
}

// text writes an element that holds text, unless the text is empty.
func (s *stream) text(name, text string, attributes ...string) {
	if text != "" {
		s.tag(name, attributes)
		s.raw(">")
		s.escaped(text)
		s.raw("</", name, ">\n")
	}
}

func (s *stream) indent() string { return strings.Repeat("  ", len(s.parents)) }

func (s *stream) raw(parts ...string) {
	for _, part := range parts {
		_, _ = s.out.WriteString(part)
	}
}

// escaped also replaces what XML cannot hold at all, such as control characters and broken UTF-8.
func (s *stream) escaped(text string) {
	for i := range len(text) {
		if c := text[i]; c < ' ' || c > '~' || c == '<' || c == '>' || c == '&' || c == '"' {
			_ = xml.EscapeText(s.out, []byte(text))
			return
		}
	}
	s.raw(text)
}

func number(n int64) string { return strconv.FormatInt(n, 10) }
