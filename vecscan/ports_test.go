//go:build linux && amd64 && !purego

package vecscan

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"sherd/fixtures/testenv"
)

// runGo runs the go command on this package, and returns what it printed.
func runGo(t *testing.T, architecture string, args ...string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), testenv.Tool(t, "go", "golang-go"), args...)
	command.Env = append(os.Environ(), "CGO_ENABLED=0", "GOARCH="+architecture)
	output, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("go %v: %v\n%s", args, err, output)
	}
	return string(output)
}

func TestNEONUnderQEMU(t *testing.T) {
	qemu := testenv.Tool(t, "qemu-aarch64-static", "qemu-user-static")
	t.Parallel()
	output := runGo(t, "arm64", "test", "-v", "-count=1", "-exec", qemu, "-skip", "Pattern")
	if !strings.Contains(output, "PASS: TestSearchAtEveryLengthAndAlignment/neon") {
		t.Fatalf("the NEON kernel was not tested:\n%s", output)
	}
}
