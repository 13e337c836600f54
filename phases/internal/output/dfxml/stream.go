package dfxml

import (
	"bufio"
	"encoding/xml"
	"strconv"
)

// stream writes one element a line. It costs a fraction of what xml.Encoder does, which matters for every run.
// The buffer keeps the first error for Flush.
type stream struct {
	out     *bufio.Writer
	parents []string
}

// tag starts a line with "<name" and the attributes, which are pairs of name and value.
func (s *stream) tag(name string, attributes []string) {
	s.indent()
	s.raw("<", name)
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
	s.indent()
	s.raw("</", name, ">\n")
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

func (s *stream) indent() {
	for range s.parents {
		s.raw("  ")
	}
}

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
