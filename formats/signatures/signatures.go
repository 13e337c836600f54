// Package signatures makes formats from the header and footer lines of a scalpel.conf or foremost.conf.
// docs/signatures.md describes the file.
package signatures

import (
	"errors"
	"fmt"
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
