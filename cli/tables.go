package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"sherd/core"
	"sherd/phases"
)

func bytesText(n int64) string { return humanize.IBytes(uint64(n)) }

func countOf[N int | int64](n N, noun string) string { return english.Plural(int(n), noun, "") }

func unreadableText(lost []core.Run) string {
	return fmt.Sprintf("%d bytes of the image are unreadable, the first at offset %d", core.TotalLength(lost), lost[0].Offset)
}

func newTable(w io.Writer) *tabwriter.Writer { return tabwriter.NewWriter(w, 0, 0, 2, ' ', 0) }

func printJSON[T any](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

func printTypeCounts(w io.Writer, s phases.Snapshot) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "type\tvalidated\treassembled\tpromising\tsize\t")
	for _, t := range append(s.TypesFound(), s.Sum()) {
		fmt.Fprintf(table, "%s\t%d\t%d\t%d\t%s\t\n", t.Type, t.Validated, t.Reassembled, t.Promising, bytesText(t.Bytes))
	}
	return table.Flush()
}

func printAccount(w io.Writer, s phases.Snapshot) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	row := func(state string, bytes int64) {
		fmt.Fprintf(table, "%s\t%d\t%s\t%.1f%%\t\n", state, bytes, bytesText(bytes), 100*float64(bytes)/float64(max(s.Total, 1)))
	}
	fmt.Fprintln(table, "\nstate\tbytes\tsize\tshare\t")
	for state, bytes := range s.Account.All() {
		row(state, bytes)
	}
	row("all", s.Total)
	fmt.Fprintln(table)
	return table.Flush()
}

func printImageHash(w io.Writer, hash phases.ImageHash) {
	for name, value := range hash.All() {
		fmt.Fprintf(w, "Image %-6s %s\n", name, value)
	}
	if hash.Note != "" {
		fmt.Fprintf(w, "Note: %s.\n", hash.Note)
	}
}

func printCandidates(w io.Writer, candidates []phases.Candidate) error {
	table := newTable(w)
	fmt.Fprintln(table, "id\ttype\toffset\tstate\teffort\tservice\tsize\truns\treason")
	for _, c := range candidates {
		fmt.Fprintf(table, "%.8s\t%s\t%d\t%s\t%d\t%d\t%s\t%d\t%s\n",
			c.ID, c.Type, c.Offset, c.State, c.Effort, c.Service, bytesText(c.ValidatesTo), len(c.Runs), c.Reason)
	}
	return table.Flush()
}

func printCandidate(w io.Writer, c phases.Candidate) error {
	table := newTable(w)
	fmt.Fprintf(table, "id\t%s\ntype\t%s\nstate\t%s, effort %d, priority %d, %s\nvalidates to\t%d, confirmed to %d\nreason\t%s\n",
		c.ID, c.Type, c.State, c.Effort, c.Priority, countOf(c.Service, "trial"), c.ValidatesTo, c.Confirmed, c.Reason)
	for _, doubt := range c.Doubts {
		fmt.Fprintf(table, "doubt\t%s\n", doubt)
	}
	var at int64
	for _, run := range c.Runs {
		fmt.Fprintf(table, "run\tbyte %d: %d bytes from image offset %d\n", at, run.Length, run.Offset)
		at += run.Length
	}
	for _, join := range c.Joins {
		fmt.Fprintf(table, "join\tbyte %d: image offset %d, %.1f bits\n", join.At, join.Offset, join.Odds)
		for _, rival := range join.Rivals {
			fmt.Fprintf(table, "\t  or image offset %d, %.1f bits\n", rival.Offset, rival.Odds)
		}
	}
	for _, choice := range c.Frontier {
		fmt.Fprintf(table, "next\tbyte %d: image offset %d, %.1f bits\n", c.ValidatesTo, choice.Offset, choice.Odds)
	}
	for _, d := range c.Decisions {
		word := map[bool]string{true: "accepted", false: "rejected"}[d.Accepted]
		fmt.Fprintf(table, "decision\tbyte %d: image offset %d is %s\n", d.At, d.Offset, word)
	}
	return table.Flush()
}
