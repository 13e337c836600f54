package rar

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/fixtures/testenv"
	"sherd/formats/internal/formattest"
)

func TestConformance(t *testing.T) { conformance.Check(t, Format(), samples.Of("rar", 1)) }

func FuzzValidator(f *testing.F) { conformance.Fuzz(f, Format(), samples.Of("rar", 1)[1:]) }

func TestDamageIsNeverValidated(t *testing.T) { formattest.CheckDamage(t, Format()) }

func TestNoCutIsValidated(t *testing.T) { formattest.CheckCuts(t, Format(), samples.Of("rar", 1)[1:]) }

func TestUnarAcceptsTheSamples(t *testing.T) {
	tool := testenv.Tool(t, "lsar", "unar")
	for _, file := range samples.Of("rar", 1) {
		path := filepath.Join(t.TempDir(), "sample.rar")
		if err := os.WriteFile(path, file.Data, 0o600); err != nil {
			t.Fatal(err)
		}
		out, err := exec.CommandContext(t.Context(), tool, "-t", path).CombinedOutput()
		if err != nil || !strings.Contains(string(out), "3 passed") {
			t.Errorf("%s: %v: %s", file.Name, err, out)
		}
	}
}

func TestAnOverwrittenSectorIsSeen(t *testing.T) {
	for _, file := range samples.Of("rar", 1) {
		got := conformance.Validate(Format(), formattest.Over(file.Data, 1024, formattest.Noise(1, 512)))
		if got.Status != core.Broken || got.ValidatesTo < 1024 || got.Confirmed > 1024 {
			t.Errorf("%s got %+v", file.Name, got)
		}
	}
}

func TestABreakInEachMember(t *testing.T) {
	const block = 1024
	files := samples.Of("rar", 1)
	plain, solid := formattest.Padded(files[0].Data, block), formattest.Padded(files[5].Data, block)
	gap := formattest.Noise(1, block)
	disk := slices.Concat(plain[30*block:], solid[:2*block], plain[:5*block], gap, solid[2*block:], plain[5*block:30*block])
	formattest.WantCarved(t, Format(), disk, block, files[0].Data, files[5].Data)
}

func TestArchivesThatShareAMemberAreNotCrossed(t *testing.T) {
	const block = 1024
	shared := stored5(0, formattest.Noise(1, 5000))
	one := archive5(0, stored5(0, []byte("one")), shared, stored5(0, []byte("first")))
	two := archive5(0, stored5(0, []byte("two")), shared, stored5(0, []byte("second")))
	gap := bytes.Repeat([]byte{1}, block)
	disk := slices.Concat(one[:2*block], gap, formattest.Padded(two[2*block:], block), formattest.Padded(one[2*block:], block))
	formattest.WantCarved(t, Format(), disk, block)
}

func FuzzExtent(f *testing.F) { formattest.FuzzMeasure(f, Format()) }
