package cli

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"sherd/core"
	"sherd/core/textfile"
	"sherd/formats"
	"sherd/formats/signatures"
	"sherd/phases"
)

func newFormatsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "formats [TYPE...]",
		Short:   "List the file types, or show the checks and limits of some",
		Args:    cobra.ArbitraryArgs,
		Example: "  sherd formats\n  sherd formats jpeg zip\n  sherd formats --json",
	}
	asJSON := cmd.Flags().Bool("json", false, "print everything as JSON")
	signatureFile := cmd.Flags().String("signatures", "", "also list the types of a scalpel.conf or foremost.conf `file`")
	return withAction(cmd, func(args []string) error {
		all, _, err := formatsWithFile(*signatureFile)
		if err != nil {
			return err
		}
		chosen, err := chooseFormats(all, args, nil)
		switch {
		case err != nil:
			return err
		case *asJSON:
			return printFormatsAsJSON(cmd.OutOrStdout(), chosen)
		case len(args) == 0:
			return printFormatTable(cmd.OutOrStdout(), chosen)
		}
		_, err = io.WriteString(cmd.OutOrStdout(), describeFormats(chosen))
		return err
	})
}

func printFormatTable(w io.Writer, chosen []core.Format) error {
	table := newTable(w)
	fmt.Fprintln(table, "type\tlargest\treassembled\tfiles")
	for _, f := range chosen {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", f.Name, bytesText(f.MaxSize), yesOrNo[f.Reassembles()], f.Description)
	}
	fmt.Fprintln(table, "\n'sherd formats TYPE' shows what is checked, and the limits.")
	return table.Flush()
}

// describeFormats writes Markdown that reads well on a terminal too. docs/formats.md is made from it.
func describeFormats(chosen []core.Format) string {
	const section = "## %s\n\n%s\n\n- Extensions: %s\n- Largest file: %s\n- Reassembled: %s\n- Checked: %s\n\nLimits:\n\n- %s\n"
	sections := make([]string, len(chosen))
	for i, format := range chosen {
		sections[i] = fmt.Sprintf(section, format.Name, format.Description, strings.Join(format.Extensions, ", "),
			bytesText(format.MaxSize), yesOrNo[format.Reassembles()], format.Checks, strings.Join(format.Limits, "\n- "))
	}
	return strings.Join(sections, "\n")
}

func printFormatsAsJSON(w io.Writer, chosen []core.Format) error {
	type entry struct {
		Type        string   `json:"type"`
		Description string   `json:"description"`
		Extensions  []string `json:"extensions"`
		MaxSize     int64    `json:"max_size"`
		Reassembled bool     `json:"reassembled"`
		Checks      string   `json:"checks"`
		Limits      []string `json:"limits"`
	}
	entries := make([]entry, len(chosen))
	for i, f := range chosen {
		entries[i] = entry{f.Name, f.Description, f.Extensions, f.MaxSize, f.Reassembles(), f.Checks, f.Limits}
	}
	return printJSON(w, entries)
}

var yesOrNo = map[bool]string{true: "yes", false: "no"}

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
	if text == "" {
		return phases.RecordedOptions(dir, formats.All())
	}
	all, err := formatsWith(text)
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
