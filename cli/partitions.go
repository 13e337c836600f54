package cli

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"sherd/fileMirror"
	"sherd/fileMirror/partition"
	"sherd/phases"
)

func newPartitionsCommand() *cobra.Command {
	var options fileMirror.Options
	cmd := &cobra.Command{
		Use:     "partitions IMAGE",
		Short:   "List the MBR or GPT partitions of an image",
		Example: "  sherd partitions disk.img\n  sherd carve disk.img --partition 2",
	}
	addEvidenceFlags(cmd.Flags(), &options)
	asJSON := cmd.Flags().Bool("json", false, "print the table as JSON")
	return withAction(cmd, func(args []string) error {
		evidence, err := fileMirror.Open(args[0], options)
		if err != nil {
			return err
		}
		defer evidence.Close()
		table, err := phases.ReadPartitions(evidence)
		if lost := evidence.Unreadable(); len(lost) > 0 {
			table.Warnings = append(table.Warnings, unreadableText(lost)+": a table or a signature there is missed")
		}
		err = cmp.Or(evidence.CheckPresence(), err)
		switch {
		case err != nil:
			return err
		case *asJSON:
			return printJSON(cmd.OutOrStdout(), table)
		}
		return printPartitions(cmd.OutOrStdout(), table)
	})
}

func printPartitions(w io.Writer, t partition.Table) error {
	table := newTable(w)
	if t.Scheme == partition.None {
		fmt.Fprintln(table, "No partition table was found. 'sherd carve' needs none.")
	} else {
		fmt.Fprintf(table, "%s with sectors of %d bytes\n\n", strings.ToUpper(string(t.Scheme)), t.SectorSize)
		fmt.Fprintln(table, "number\tsector\toffset\tsize\ttype\tcontent\tname")
	}
	for _, p := range t.Partitions {
		content, name := cmp.Or(string(p.Content), "-"), "-"
		if p.Extended {
			content = "extended"
		}
		if p.Name != "" {
			name = strconv.Quote(p.Name)
		}
		fmt.Fprintf(table, "%d\t%d\t%d\t%s\t%s\t%s\t%s\n",
			p.Number, p.Offset/t.SectorSize, p.Offset, bytesText(p.Length), p.Type, content, name)
	}
	for _, warning := range t.Warnings {
		fmt.Fprintln(table, "warning:", warning)
	}
	for _, p := range t.Partitions {
		if err := p.Locked(); err != nil {
			fmt.Fprintln(table, "warning:", err)
		}
	}
	return table.Flush()
}
