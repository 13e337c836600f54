package pe

import (
	"bytes"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/carvetest"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/fixtures/testenv"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/guest"
)

var files = samples.Of("pe", 1)

func TestConformance(t *testing.T) { conformance.Check(t, Format(), files) }

func FuzzValidator(f *testing.F) { conformance.Fuzz(f, Format(), files) }

func TestTrueStartOfOtherData(t *testing.T) { formattest.CheckCuts(t, Format(), files) }

func TestAnyOverwrittenSector(t *testing.T) {
	formattest.CheckOverwrites(t, Format(), files, 2, core.SectorSize, "zeros", "noise", "text")
}

func TestDoubtsAreNamed(t *testing.T) {
	const code, checksumAt, appended = 1024, 152, "data of unknown length seems to be appended to the program"
	plain, library, symbols, signed, installer := files[0].Data, files[1].Data, files[2].Data, files[3].Data, files[5].Data
	swapped := func(data []byte) []byte {
		return slices.Concat(data[:4096], data[8192:12288], data[4096:8192], data[12288:])
	}
	firstType := bytes.Index(plain, []byte("\x03\x00\x00\x00\x18\x00\x00\x80"))
	stub := formattest.Over(plain, 900, []byte("Inno Setup Setup Data"))
	overlaid := formattest.Over(library, checksumAt+2, []byte{9})
	damaged := formattest.Over(installer, len(installer)-99, []byte("other"))
	for name, test := range map[string]struct {
		data  []byte
		doubt string
	}{
		"self-extractor":           {slices.Concat(plain, []byte("7z\xbc\xaf\x27\x1c")), appended},
		"overlay in a last sector": {slices.Concat(symbols, bytes.Repeat([]byte("key=value\n"), 40)), appended},
		"stub":                     {stub, "the program is a stub that needs appended data"},
		"checksum with an overlay": {overlaid, "the header's checksum is that of a longer file"},
		"changed byte":             {formattest.Over(library, code+9, []byte{0xcc}), "the header's checksum does not hold"},
		"swapped blocks":           {swapped(library), "the unwind table disagrees with the code"},
		"swapped and signed":       {swapped(signed), "the Authenticode digest does not hold"},
		"damaged payload":          {damaged, "the installer fails its CRC"},
		"cyclic resources":         {formattest.Over(plain, firstType+4, []byte{0}), "the resources are damaged"},
	} {
		if got := conformance.Validate(Format(), test.data); got.Status != core.Complete || got.Doubt != test.doubt {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestOnlyASignedFileIsJoinedAroundAnother(t *testing.T) {
	between := files[4].Data
	for i, want := range map[int]int{0: 1, 3: 2} {
		data := files[i].Data
		got := carvetest.Carve(t, slices.Concat(data[:8192], between, data[8192:]), Format(), 512)[core.Validated]
		if len(got) != want || !bytes.Equal(got[0], between) || want == 2 && !bytes.Equal(got[1], data) {
			t.Errorf("%s: %d files are validated", files[i].Name, len(got))
		}
	}
}

func minGW(t *testing.T, source, extension, options string) []byte {
	t.Helper()
	path := filepath.Join(t.TempDir(), "made."+extension)
	command := exec.Command(testenv.Tool(t, "x86_64-w64-mingw32-gcc", "gcc-mingw-w64-x86-64-win32"), "-x", "c", "-", "-o", path)
	command.Args, command.Stdin = append(command.Args, strings.Fields(options)...), strings.NewReader(source)
	return formattest.Written(t, command, path)
}

func withoutChecksum(data []byte) []byte {
	return formattest.Over(data, int(u32(data[60:]))+coffHeaderSize+64, make([]byte, 4))
}

func TestProgramsOfMinGW(t *testing.T) {
	const source = "#include <stdio.h>\n" +
		"__declspec(dllexport) int main(int n, char **words) { return printf(\"%s\", words[n-1]); }"
	for options, extension := range map[string]string{"-Wl,-S": "exe", "-s -O2": "exe", "-shared -Wl,-S": "dll"} {
		data := minGW(t, source, extension, options)
		for _, data := range [][]byte{data, withoutChecksum(data)} {
			if got := formattest.WantWhole(t, Format(), data, nil); got.Extension != extension {
				t.Errorf("%s: %d bytes got %+v", options, len(data), got)
			}
		}
	}
}

func TestInstallerJoinedAfterItsFirstSector(t *testing.T) {
	for join, want := range map[int]bool{core.SectorSize: false, 2 * core.SectorSize: true} {
		got := formattest.InPieces(Format(), files[5].Data, join)
		if got.Status != core.Complete || formattest.Validated(got) != want {
			t.Errorf("joined at %d: %+v", join, got)
		}
	}
}

func TestLargeDataNeedsTheChecksum(t *testing.T) {
	data := minGW(t, "const char data[70000] = {1}; int main(int n) { return data[n]; }", "exe", "-g")
	formattest.WantWhole(t, Format(), data, nil)
	formattest.WantRefused(t, Format(), withoutChecksum(data), "no check reaches")
}

func TestOnlyTrapsComeBeforeTheJumpsOfIncrementalLinking(t *testing.T) {
	const code, jumps = 1024, "\xe9\x01\x00\x00\x00\xe9"
	for start, want := range map[string]bool{"\xcc\xcc" + jumps: true, jumps: true, "\x90\xe9\x80\x80\x00\x00\xe9": false} {
		content := guest.Bytes(formattest.Over(files[0].Data, code, []byte(start)))
		var v validator
		v.readHeader(content)
		if newFile(v.header, extent{length: content.Len()}, content).isLinkedIncrementally() != want {
			t.Errorf("code that starts with %q: want %t", start, want)
		}
	}
}

func TestExtent(t *testing.T) {
	// The symbols are made to end where the code starts, so that instructions give the size of their names.
	lost := func(data []byte) []byte {
		return formattest.Over(formattest.Over(data, int(u32(data[60:]))+12, le.AppendUint64(nil, 1024)), 1027, []byte{0x7f})
	}
	plain, signed := lost(files[0].Data), lost(files[3].Data)
	formattest.WantMeasured(t, Format(), signed, plain)
	formattest.WantUnmeasured(t, Format(), plain)
	formattest.WantUnmeasured(t, Format(), slices.Concat(signed[:4096], signed))
}

func FuzzExtent(f *testing.F) { formattest.FuzzMeasure(f, Format()) }
