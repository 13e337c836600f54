package cli

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"sherd/core"
	"sherd/phases"
)

func newInspectCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "inspect DIR",
		Short: "Show a stopped case: its settings, progress, queue, headers and block confidences",
		Long:  "Show a case as its last checkpoint has it. The image is not needed, and nothing is changed.",
		Example: `  sherd inspect case-17
  sherd inspect case-17 --queue
  sherd inspect case-17 --confidences jpeg`,
	}
	queue := cmd.Flags().Bool("queue", false, "list every candidate")
	headers := cmd.Flags().Bool("headers", false, "list every header, with what became of it")
	confidences := cmd.Flags().String("confidences", "", "list the confidence of every free block for one `type`")
	asJSON := cmd.Flags().Bool("json", false, "print all of it as JSON")
	return withAction(cmd, func(args []string) error {
		c, err := phases.Inspect(args[0])
		switch w := cmd.OutOrStdout(); {
		case err != nil:
			return err
		case *asJSON:
			return printJSON(w, c)
		case *queue:
			return printCandidates(w, c.Candidates)
		case *headers:
			return printHeaders(w, c)
		case *confidences != "":
			return printConfidences(w, c, *confidences)
		default:
			return printCase(w, c)
		}
	})
}

func printCase(w io.Writer, c *phases.Case) error {
	const shownCandidates = 10
	s := c.Settings
	table := newTable(w)
	fmt.Fprintf(table, "image\t%s, %s\nsettings\t%s\n", s.Image, bytesText(s.ImageSize), settingsText(s))
	for _, remark := range c.Remarks {
		fmt.Fprintf(table, "warning\t%s\n", remark)
	}
	if !c.Checkpointed.IsZero() {
		fmt.Fprintf(table, "checkpoint\t%s\nphase\t%s, pass %d\nprogress\t%s surveyed, %.0f s of work\n",
			c.Checkpointed.Format(time.RFC3339), c.Phase, c.Pass, bytesText(c.Surveyed), c.ElapsedSeconds)
	}
	if c.Grid.BlockSize > 0 {
		fmt.Fprintf(table, "grid\tblocks of %d bytes from offset %d\n", c.Grid.BlockSize, c.Grid.Offset)
	}
	validated, candidates := map[string]int{}, map[string]int{}
	for _, file := range c.Files {
		if file.Status == core.Validated {
			validated[file.Type]++
		}
	}
	for _, candidate := range c.Candidates {
		candidates[candidate.Type]++
	}
	fmt.Fprintln(table, "\ntype\tvalidated\tcandidates\tunused footers\tfree blocks by confidence")
	for _, name := range s.Types {
		if validated[name]+candidates[name]+c.Footers[name] > 0 {
			confidences := confidenceText(c.Confidences[name])
			fmt.Fprintf(table, "%s\t%d\t%d\t%d\t%s\n", name, validated[name], candidates[name], c.Footers[name], confidences)
		}
	}
	if err := table.Flush(); err != nil || len(c.Candidates) == 0 {
		return err
	}
	shown := c.Candidates[:min(len(c.Candidates), shownCandidates)]
	fmt.Fprintf(w, "\nThe first %d of %s:\n", len(shown), countOf(len(c.Candidates), "candidate"))
	return printCandidates(w, shown)
}

// settingsText returns the flags that would start the same run.
func settingsText(s phases.Settings) string {
	text := "--types " + strings.Join(s.Types, ",")
	add := func(set bool, format string, values ...any) {
		if set {
			text += " " + fmt.Sprintf(format, values...)
		}
	}
	add(s.Workers != 0, "--workers %d", s.Workers)
	add(s.Memory != 0, "--memory %d", s.Memory)
	add(s.BlockSize != 0, "--block-size %d", s.BlockSize)
	if s.Offset != nil {
		add(true, "--offset %d", *s.Offset)
	}
	add(s.Range.Length != 0, "--range %d-%d", s.Range.Offset, min(s.Range.End(), s.ImageSize))
	add(s.MinSize != 0, "--min-size %d", s.MinSize)
	add(s.ListOnly, "--list-only")
	add(s.ContiguousOnly, "--contiguous-only")
	add(s.Budget != 0, "--budget %s", s.Budget)
	add(s.IdleLimit != 0, "--idle-limit %s", s.IdleLimit)
	add(s.CheckpointEvery != 0, "--checkpoint-every %s", s.CheckpointEvery)
	add(len(s.Prefer) > 0, "--prefer %s", strings.Join(s.Prefer, ","))
	add(s.Shards != 0, "--shards %d", s.Shards)
	add(s.NoClassifier, "--no-classifier")
	add(s.Model != "", "--model %s", s.Model)
	add(s.Library != "", "--onnx-lib %s", s.Library)
	add(s.Provider != "", "--provider %s", s.Provider)
	return text
}

func confidenceText(stretches []phases.Graded) string {
	if stretches == nil {
		return "not graded"
	}
	var thirds [3]int64
	for _, s := range stretches {
		thirds[min(s.Confidence/34, 2)] += s.Blocks
	}
	return fmt.Sprintf("%d high, %d middle, %d low", thirds[2], thirds[1], thirds[0])
}

func printHeaders(w io.Writer, c *phases.Case) error {
	type header struct {
		offset           int64
		format, id, fate string
	}
	var headers []header
	for _, file := range c.Files {
		if file.Status == core.Validated {
			headers = append(headers, header{file.Runs[0].Offset, file.Type, file.Candidate, "validated"})
		}
	}
	for _, candidate := range c.Candidates {
		headers = append(headers, header{candidate.Offset, candidate.Type, candidate.ID, string(candidate.State)})
	}
	// A file that was validated after the checkpoint is still a candidate in it.
	slices.SortStableFunc(headers, func(a, b header) int { return cmp.Compare(a.offset, b.offset) })
	table := newTable(w)
	fmt.Fprintln(table, "offset\ttype\tid\tstate")
	for _, h := range slices.CompactFunc(headers, func(a, b header) bool { return a.id == b.id }) {
		fmt.Fprintf(table, "%d\t%s\t%.8s\t%s\n", h.offset, h.format, h.id, h.fate)
	}
	return table.Flush()
}

func printConfidences(w io.Writer, c *phases.Case, format string) error {
	if !slices.Contains(c.Settings.Types, format) {
		return usageErrorf("the case has no type %q: choose from %s", format, strings.Join(c.Settings.Types, ", "))
	}
	if c.Confidences[format] == nil {
		return fmt.Errorf("no block was graded for %s: that is done only once a %[1]s candidate is queued", format)
	}
	table := newTable(w)
	fmt.Fprintln(table, "block\toffset\tblocks\tconfidence")
	for _, s := range c.Confidences[format] {
		fmt.Fprintf(table, "%d\t%d\t%d\t%d\n", s.First, c.Grid.Start(s.First), s.Blocks, s.Confidence)
	}
	return table.Flush()
}
