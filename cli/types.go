package cli

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"sherd/core"
	"sherd/core/textfile"
	"sherd/formats"
	"sherd/formats/signatures"
	"sherd/phases"
)

// allSignatures stands for every type of the signature file.
const allSignatures = "signatures"

// formatsWithFile returns the built-in formats and those of a signature file, if one is named, with its text.
func formatsWithFile(path string) (all []core.Format, text string, err error) {
	if path == "" {
		return formats.All(), "", nil
	}
	const largest = 1 << 20
	file, err := os.Open(path)
	if err != nil {
		return nil, "", usageErrorf("--signatures: %w", err)
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, largest+1))
	if len(data) > largest {
		return nil, "", usageErrorf("--signatures %q is over 1 MiB: name a scalpel.conf or foremost.conf", path)
	}
	if err == nil {
		data, err = textfile.Decode(data)
	}
	if err == nil {
		all, err = formatsWith(string(data))
	}
	if err != nil {
		return nil, "", usageErrorf("--signatures %q: %w", path, err)
	}
	return all, string(data), nil
}

// formatsWith puts the unchecked types last, so that a validator has the first say on a header.
func formatsWith(signatureText string) ([]core.Format, error) {
	added, err := signatures.Parse(signatureText)
	return append(formats.All(), added...), err
}

// recordedOptions returns the options with which a case was last run.
func recordedOptions(dir string) (phases.Options, error) {
	text, err := phases.RecordedSignatures(dir)
	if err != nil {
		return phases.Options{}, err
	}
	all := formats.All()
	if text != "" {
		all, err = formatsWith(text)
	}
	if err != nil {
		return phases.Options{}, fmt.Errorf("the signatures that the case %q keeps: %w", dir, err)
	}
	return phases.RecordedOptions(dir, all)
}

// chooseFormats applies --types and --skip-types. A signature file's types all stay, unless --types names some.
func chooseFormats(all []core.Format, only, except []string) ([]core.Format, error) {
	wanted, err := formatNames(all, only)
	if err != nil {
		return nil, err
	}
	unwanted, err := formatNames(all, except)
	if err != nil {
		return nil, err
	}
	isWantedSignature := func(f core.Format) bool { return f.Unchecked && slices.Contains(wanted, f.Name) }
	picksSignatures := slices.ContainsFunc(all, isWantedSignature)
	return slices.DeleteFunc(slices.Clone(all), func(f core.Format) bool {
		picky := len(wanted) > 0 && (picksSignatures || !f.Unchecked)
		return picky && !slices.Contains(wanted, f.Name) || slices.Contains(unwanted, f.Name)
	}), nil
}

// formatNames resolves what the user typed. A format's usual extension, such as jpg, names it too.
func formatNames(all []core.Format, words []string) (names []string, err error) {
	for _, typed := range words {
		word := strings.ToLower(strings.Trim(typed, " ."))
		var known []string
		before, owner := len(names), ""
		for _, format := range all {
			known = append(known, format.Name)
			switch {
			case word == format.Name, format.Unchecked && word == allSignatures,
				!format.Unchecked && word == format.Extensions[0]:
				names = append(names, format.Name)
			case owner == "" && slices.Contains(format.Extensions, word):
				owner = format.Name
			}
		}
		switch {
		case len(names) > before:
		case owner != "":
			return nil, usageErrorf("%s files belong to the type %s: name that instead", word, owner)
		default:
			return nil, usageErrorf("unknown type %q: choose from %s", typed, strings.Join(known, ", "))
		}
	}
	return names, nil
}
