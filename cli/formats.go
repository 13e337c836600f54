package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"sherd/core"
)

func newFormatsCommand() *cobra.Command {
	var (
		asJSON        bool
		signatureFile string
	)
	cmd := &cobra.Command{
		Use:     "formats [TYPE...]",
		Short:   "List the file types, or show the checks and limits of some",
		Example: "  sherd formats\n  sherd formats jpeg zip\n  sherd formats --json",
		RunE: func(cmd *cobra.Command, args []string) error {
			all, _, err := formatsWithFile(signatureFile)
			if err != nil {
				return err
			}
			chosen, err := chooseFormats(all, args, nil)
			switch {
			case err != nil:
				return err
			case asJSON:
				return printFormatsAsJSON(cmd.OutOrStdout(), chosen)
			case len(args) == 0:
				return printFormatTable(cmd.OutOrStdout(), chosen)
			}
			_, err = io.WriteString(cmd.OutOrStdout(), describeFormats(chosen))
			return err
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print everything as JSON")
	cmd.Flags().StringVar(&signatureFile, "signatures", "", "also list the types of a scalpel.conf or foremost.conf `file`")
	return cmd
}

func printFormatTable(w io.Writer, formats []core.Format) error {
	table := newTable(w)
	fmt.Fprintln(table, "type\tlargest\treassembled\tfiles")
	for _, f := range formats {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", f.Name, bytesText(f.MaxSize), yesOrNo(f.Reassembles()), f.Description)
	}
	fmt.Fprintln(table, "\n'sherd formats TYPE' shows what is checked, and the limits.")
	return table.Flush()
}

// describeFormats writes Markdown that reads well on a terminal too. docs/formats.md is made from it.
func describeFormats(formats []core.Format) string {
	const section = "## %s\n\n%s\n\n- Extensions: %s\n- Largest file: %s\n- Reassembled: %s\n- Checked: %s\n\nLimits:\n\n- %s\n"
	sections := make([]string, len(formats))
	for i, format := range formats {
		sections[i] = fmt.Sprintf(section, format.Name, format.Description, strings.Join(format.Extensions, ", "),
			bytesText(format.MaxSize), yesOrNo(format.Reassembles()), format.Checks, strings.Join(format.Limits, "\n- "))
	}
	return strings.Join(sections, "\n")
}

func printFormatsAsJSON(w io.Writer, formats []core.Format) error {
	type entry struct {
		Type        string   `json:"type"`
		Description string   `json:"description"`
		Extensions  []string `json:"extensions"`
		MaxSize     int64    `json:"max_size"`
		Reassembled bool     `json:"reassembled"`
		Checks      string   `json:"checks"`
		Limits      []string `json:"limits"`
	}
	entries := make([]entry, len(formats))
	for i, f := range formats {
		entries[i] = entry{f.Name, f.Description, f.Extensions, f.MaxSize, f.Reassembles(), f.Checks, f.Limits}
	}
	return printJSON(w, entries)
}

func yesOrNo(yes bool) string {
	if yes {
		return "yes"
	}
	return "no"
}
