package pdf

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/testenv"
	"sherd/formats/internal/formattest"
)

// rewrite runs a tool on a sample, and returns its output. Each space ends an argument.
func rewrite(t *testing.T, tool, arguments string, file []byte) []byte {
	t.Helper()
	command := exec.CommandContext(t.Context(), tool, strings.Split(arguments, " ")...)
	command.Dir = t.TempDir()
	if err := os.WriteFile(filepath.Join(command.Dir, "in.pdf"), file, 0o600); err != nil {
		t.Fatal(err)
	}
	return formattest.Written(t, command, filepath.Join(command.Dir, "out.pdf"))
}

func TestQPDF(t *testing.T) {
	qpdf, file := testenv.Tool(t, "qpdf", "qpdf"), sample("indirect lengths", 1)
	const open = "--allow-weak-crypto --encrypt  owner " // with an empty user password
	for options, want := range map[string]core.Evidence{
		"--linearize":                           core.ByChecksum,
		"--linearize --object-streams=generate": core.ByChecksum,
		"--qdf":                                 core.ByStructure,
		"--encrypt user owner 256 --":           core.ByStructure,
		open + "40 --":                          core.ByChecksum,
		open + "128 --":                         core.ByChecksum,
		open + "128 --use-aes=y --cleartext-metadata --": core.ByChecksum,
		open + "256 --force-R5 --":                       core.ByChecksum,
		"--object-streams=generate " + open + "256 --":   core.ByChecksum,
	} {
		t.Run(options, func(t *testing.T) {
			if got := mustAccept(t, rewrite(t, qpdf, options+" in.pdf out.pdf", file)); got.Evidence != want {
				t.Errorf("evidence %q, want %q", got.Evidence, want)
			}
		})
	}
}

func TestGhostscriptAndCairo(t *testing.T) {
	for _, c := range []struct{ tool, debian, arguments string }{
		{"gs", "ghostscript", "-q -sDEVICE=pdfwrite -o out.pdf in.pdf"},
		{"pdftocairo", "poppler-utils", "-pdf in.pdf out.pdf"},
	} {
		t.Run(c.tool, func(t *testing.T) {
			file := rewrite(t, testenv.Tool(t, c.tool, c.debian), c.arguments, sample("updated", 1))
			mustAccept(t, file)
			p := split(file, 3, 7)
			wantValidated(t, scatter(p[2], p[0], p[1]), file)
		})
	}
}
