package cli

import (
	"io"
	"os"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

func TestFragmentThenScore(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.Mkdir("found", 0o700))
	letter := strings.Repeat("Dear examiner, ", 1000)
	for name, text := range map[string]string{
		"t.frg": "OUTPUTFILE: t.img\nFILE: letter.txt\nGAP: 1-2\n", "letter.txt": letter, "found/f1": letter[:9000],
	} {
		must(t, os.WriteFile(name, []byte(text), 0o600))
	}
	for _, step := range []struct {
		command    *cobra.Command
		args, want string
		fails      bool
	}{
		{newFragmentCommand(), "t.frg", "Blocks  6 of 4.0 KiB", false},
		{newFragmentCommand(), "t.frg", "replace it with --force", true},
		{newFragmentCommand(), "t.frg --force", "t.img.key.json", false},
		{newScoreCommand(), "t.img.key.json found", "Outputs that match no original: 1", false},
		{newScoreCommand(), "t.img.key.json found --json", `"layout":"gap","grade":"partial","output":"f1"`, false},
		{newScoreCommand(), "t.img found", "t.img: not a key", true},
		{newScoreCommand(), "found t.img.key.json", "give the key first", true},
		{newScoreCommand(), "t.img.key.json lost", "there is no folder", true},
	} {
		var said strings.Builder
		step.command.SetOut(&said)
		step.command.SetErr(io.Discard)
		step.command.SetArgs(strings.Fields(step.args))
		err := step.command.Execute()
		got := said.String()
		if err != nil {
			got = err.Error()
		}
		if (err != nil) != step.fails || !strings.Contains(got, step.want) {
			t.Errorf("%s %s: got %q, want %q", step.command.Name(), step.args, got, step.want)
		}
	}
}
