package cli

import (
	"cmp"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const manualEnd = `.SH EXIT STATUS
.TP
0
Finished, or stopped at a limit with a checkpoint.
.TP
1
Failed.
.TP
2
Bad usage.
.TP
3
Finished, but part of the evidence was unreadable.
.TP
130
Interrupted, with a checkpoint.
.SH SEE ALSO
The manual in /usr/share/doc/sherd, or in the folder docs of an archive.
`

func newManualCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:    "man",
		Short:  "Print the man page",
		Hidden: true,
	}
	return withAction(cmd, func(_ []string) error {
		root := cmd.Root()
		page := new(strings.Builder)
		fmt.Fprintf(page, ".TH SHERD 1 \"\" \"sherd %s\"\n", roff(root.Version))
		fmt.Fprintf(page, ".SH NAME\nsherd \\- %s\n", strings.ToLower(root.Short))
		fmt.Fprintf(page, ".SH SYNOPSIS\n.nf\n%s\n.fi\n.SH COMMANDS\n", roff(root.Example))
		describeCommands(page, root)
		_, err := io.WriteString(cmd.OutOrStdout(), page.String()+manualEnd)
		return err
	})
}

func describeCommands(page io.Writer, parent *cobra.Command) {
	for _, cmd := range parent.Commands() {
		if !cmd.IsAvailableCommand() {
			continue
		}
		fmt.Fprintf(page, ".SS %s\n%s\n", roff(cmd.UseLine()), roff(cmp.Or(cmd.Long, cmd.Short)))
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			value, usage := pflag.UnquoteUsage(flag)
			fmt.Fprintf(page, ".TP\n\\fB%s\\fR \\fI%s\\fR\n%s\n", roff("--"+flag.Name), value, roff(usage))
		})
		if cmd.Example != "" {
			fmt.Fprintf(page, ".PP\n.nf\n%s\n.fi\n", roff(cmd.Example))
		}
		if cmd.Name() != "completion" { // one for each shell, all alike
			describeCommands(page, cmd)
		}
	}
}

var (
	roffEscapes = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, `"`, `\(dq`)
	leadingDot  = regexp.MustCompile(`(?m)^\.`)
)

func roff(text string) string {
	return leadingDot.ReplaceAllLiteralString(roffEscapes.Replace(strings.TrimRight(text, "\n")), `\&.`)
}
