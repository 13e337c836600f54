// Package signatures makes formats from the header and footer lines of a scalpel.conf or foremost.conf.
// docs/signatures.md describes the file.
package signatures

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"sherd/core"
)

// Parse returns a format for each type that a signature file defines. The text is UTF-8 with "\n" ending its lines.
func Parse(text string) (formats []core.Format, err error) {
	wildcard, seen := byte('?'), map[string]bool{}
	for number, line := range strings.Split(text, "\n") {
		words := strings.FieldsFunc(line, func(r rune) bool { return r == ' ' || r == '\t' })
		for i, word := range words {
			// A header or footer may start with #, as "#include" does.
			if word[0] == '#' && (i == 0 || i > 2 && word == "#") {
				words = words[:i]
				break
			}
		}
		var r *rule
		switch {
		case len(words) == 0:
		case strings.EqualFold(words[0], "wildcard"):
			wildcard, err = parseWildcard(words[1:])
		default:
			r, err = parseRule(words, wildcard)
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", number+1, err)
		}
		if r != nil {
			stem := "sig-" + strings.ToLower(words[0])
			name := stem
			for n := 2; seen[name]; n++ {
				name = fmt.Sprintf("%s-%d", stem, n)
			}
			seen[name] = true
			formats = append(formats, r.format(name, number+1))
		}
	}
	if formats == nil {
		return nil, errors.New("it defines no type: remove the # before the lines that you want")
	}
	return formats, nil
}

func (r *rule) format(name string, line int) core.Format {
	return core.Format{
		Name:         name,
		Description:  fmt.Sprintf("line %d of the signature file", line),
		Extensions:   []string{r.extension},
		Checks:       "nothing",
		Limits:       []string{"Its files are always PROMISING."},
		MaxSize:      r.most,
		Headers:      []core.Signature{{Pattern: r.header.expression}},
		NewValidator: func() core.Validator { return &carver{rule: r} },
		Unchecked:    true,
	}
}

// ending says how a rule finds the end of a file.
type ending uint8

const (
	atLimit       ending = iota // there is no footer
	afterFirst                  // FORWARD
	afterLast                   // REVERSE
	beforeFirst                 // NEXT
	beforeNonText               // ASCII
)

var keywords = map[string]ending{
	"FORWARD": afterFirst, "FORWARD_NEXT": afterFirst, "REVERSE": afterLast, "NEXT": beforeFirst, "ASCII": beforeNonText,
}

// rule is one line of a signature file. It is immutable.
type rule struct {
	extension      string
	least, most    int64
	header, footer *mark
	ending         ending
}

// An extension becomes part of a path.
var safeExtension = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_+.-]{0,31}$`)

func parseRule(words []string, wildcard byte) (*rule, error) {
	const columns = "extension, y or n, size, header, and optionally a footer and REVERSE or NEXT"
	if len(words) < 4 || len(words) > 6 {
		return nil, fmt.Errorf(`it has %d columns: write %s; a space in a header is \s`, len(words), columns)
	}
	r := &rule{extension: words[0]}
	if !safeExtension.MatchString(r.extension) {
		return nil, fmt.Errorf("the extension %q is not fit for a file name: use up to 32 letters and digits", r.extension)
	}
	if strings.EqualFold(r.extension, "NONE") {
		r.extension = ""
	}
	answer := strings.ToLower(words[1])
	anyCase := answer == "n" || answer == "no"
	if !anyCase && answer != "y" && answer != "yes" {
		return nil, fmt.Errorf("%q does not say whether case matters: write y or n", words[1])
	}
	err := r.parseSizes(words[2])
	if err != nil {
		return nil, err
	}
	r.header, err = parseMark(words[3], wildcard, anyCase)
	if err != nil {
		return nil, fmt.Errorf("the header %w", err)
	}
	if len(words) == 4 {
		return r, nil
	}
	if words[len(words)-1] == "ASCII" {
		r.ending = beforeNonText
		return r, nil
	}
	r.footer, err = parseMark(words[4], wildcard, anyCase)
	if err != nil {
		return nil, fmt.Errorf("the footer %w", err)
	}
	r.ending = afterFirst
	if len(words) == 6 {
		r.ending = keywords[strings.ToUpper(words[5])]
		if r.ending == atLimit {
			const choices = "FORWARD, REVERSE, NEXT, ASCII"
			return nil, fmt.Errorf(`unknown keyword %q: choose from %s; a space in a footer is \s`, words[5], choices)
		}
	}
	return r, nil
}

// parseSizes reads MAX or MIN:MAX.
func (r *rule) parseSizes(word string) error {
	least, most, ranged := strings.Cut(word, ":")
	if !ranged {
		least, most = "0", word
	}
	var errLeast, errMost error
	r.least, errLeast = core.ParseSize(least)
	r.most, errMost = core.ParseSize(most)
	if errLeast != nil || errMost != nil || r.most <= 0 || r.least > r.most {
		return fmt.Errorf("%q is no size: write the most bytes to carve, such as 5000000, or MIN:MAX", word)
	}
	return nil
}

func parseWildcard(words []string) (byte, error) {
	if len(words) == 1 {
		if value := unescape(words[0]); len(value) == 1 {
			return value[0], nil
		}
	}
	return 0, errors.New("the wildcard must be one character, as in: wildcard ?")
}
