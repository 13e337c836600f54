package elf

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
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
	"sherd/formats/internal/guest"
)

const sector, block = core.SectorSize, 4096

var files = samples.Of("elf", 1)

func noise(n int) []byte { return formattest.Noise(byte(n), n) }

func validate(parts ...[]byte) core.Verdict {
	return conformance.Validate(Format(), slices.Concat(parts...))
}

func requireWhole(t *testing.T, data []byte, extension string) {
	t.Helper()
	if got := formattest.WantWhole(t, Format(), data, noise(sector)); got.Extension != extension {
		t.Fatalf("a whole %s file of %d bytes got %+v", extension, len(data), got)
	}
}

func open(t *testing.T, data []byte) *elf.File {
	t.Helper()
	parsed, err := elf.NewFile(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	return parsed
}

// firstSector returns the offset of the first sector that starts in a section.
func firstSector(t *testing.T, data []byte, name string) int {
	t.Helper()
	return int(open(t, data).Section(name).Offset+sector-1) &^ (sector - 1)
}

func TestConformance(t *testing.T) { conformance.Check(t, Format(), files) }

func FuzzValidator(f *testing.F) { conformance.Fuzz(f, Format(), files[1:]) }

func TestEverySeedGivesWholeFiles(t *testing.T) {
	for seed := range uint64(40) {
		for _, file := range samples.Of("elf", seed) {
			requireWhole(t, file.Data, file.Extension)
		}
	}
}

func TestSamplesSuitTheStandardLibrary(t *testing.T) {
	for _, file := range files {
		if file.Name == "extended-numbering" { // which debug/elf takes only where it is needed
			continue
		}
		parsed := open(t, file.Data)
		static, _ := parsed.Symbols()
		dynamic, _ := parsed.DynamicSymbols()
		if len(parsed.Sections) > 0 && len(static)+len(dynamic) < 10 {
			t.Errorf("%s has no symbols", file.Name)
		}
	}
}

func TestFileCutAtAnySectorIsNotValidated(t *testing.T) {
	for _, file := range files[1:] {
		for cut := sector; cut < len(file.Data); cut += sector {
			for _, rest := range [][]byte{make([]byte, len(file.Data)), noise(len(file.Data))} {
				if got := validate(file.Data[:cut], rest); guest.Sound(got) || !got.Promising {
					t.Fatalf("%s cut at %d of %d: %+v", file.Name, cut, len(file.Data), got)
				}
			}
		}
	}
}

func TestDamagedBlockIsNoticed(t *testing.T) {
	data, other := files[0].Data, samples.Of("elf", 2)[0].Data
	for at := block; at+block < len(data); at += block {
		head, tail := data[:at], data[at+block:]
		for name, got := range map[string]core.Verdict{
			"removed":      validate(head, tail, make([]byte, block)),
			"inserted":     validate(head, noise(block), data[at:]),
			"noise":        validate(head, noise(block), tail),
			"zeros":        validate(head, make([]byte, block), tail),
			"foreign code": validate(head, other[block:2*block], tail),
		} {
			if guest.Sound(got) || got.ValidatesTo < int64(at) {
				t.Errorf("%s at %d: %+v", name, at, got)
			}
		}
	}
}

func TestChangedSymbolNameFailsItsHash(t *testing.T) {
	data := slices.Clone(files[0].Data)
	data[open(t, data).Section(".dynstr").Offset+1] ^= 2
	if got := validate(data); got.Status != core.Broken {
		t.Fatalf("%+v", got)
	}
}

func TestLostSectionTableIsBroken(t *testing.T) {
	data := files[0].Data
	got := validate(data[:binary.LittleEndian.Uint64(data[40:])], make([]byte, block))
	if got.Status != core.Broken || !got.Promising {
		t.Fatalf("%+v", got)
	}
}

func TestDamageIsFoundBeforeTheSectionTable(t *testing.T) {
	data := files[0].Data
	at := firstSector(t, data, ".eh_frame_hdr")
	if got := validate(data[:at], noise(len(data))); got.Status != core.Broken || got.ValidatesTo > int64(at+sector) {
		t.Fatalf("noise from %d: %+v", at, got)
	}
}

func TestJoinNeedsATableOrCrossReferences(t *testing.T) {
	for name, want := range map[string]bool{".text": true, ".dynsym": true, ".eh_frame": true, ".table": false} {
		data := files[0].Data
		if name == ".table" {
			data = compile(t, 1)
		}
		join := int64(firstSector(t, data, name) + sector)
		disk := core.MemoryImage(slices.Concat(data[join:], data[:join]))
		rest := int64(len(data)) - join
		content := core.NewBlockvector(disk, core.Run{Offset: rest, Length: join}, core.Run{Length: rest})
		if got := Format().NewValidator().Feed(content); got.Status != core.Complete || guest.Sound(got) != want {
			t.Errorf("joined in %s: %+v", name, got)
		}
	}
}

func TestHostileFieldsCauseNoPanic(*testing.T) {
	for _, file := range files[1:] {
		data := slices.Clone(file.Data)
		for at, original := range file.Data {
			for _, b := range []byte{0, 0xff} {
				data[at] = b
				if b != original {
					conformance.Validate(Format(), data)
				}
			}
			data[at] = original
		}
	}
}

func BenchmarkValidate(b *testing.B) {
	content := guest.Bytes(files[0].Data)
	b.SetBytes(content.Len())
	for b.Loop() {
		(&validator{}).Feed(content)
	}
}

func TestAArch64AndRISCVCodeIsLittleEndianInEitherByteOrder(t *testing.T) {
	for machine, code := range map[elf.Machine]struct{ nop, ret, add string }{
		elf.EM_AARCH64: {"\x1f\x20\x03\xd5", "\xc0\x03\x5f\xd6", "\x14\x04\x00\x91"},
		elf.EM_RISCV:   {"\x13\x00\x00\x00", "\x67\x80\x00\x00", "\x13\x05\x05\x67"},
	} {
		for _, e := range []encoding{{}, {bigEndian: true}} {
			h := header{encoding: e, machine: machine}
			for last, want := range map[string]bool{code.ret: true, code.add: false} {
				if ends, known := h.endsFunction([]byte(code.nop + last)); ends != want || !known {
					t.Errorf("%v, %+v: %x ends a function: %v", machine, e, last, ends)
				}
			}
		}
	}
}

const source = `#include <stdio.h>
const char *words[] = {"one", "two", "three"};
int main(int argc, char **argv) { return puts(words[argc % 3]) < 0; }
`

func TestFilesFromTheToolchain(t *testing.T) {
	tools := map[string]string{"gcc": testenv.Tool(t, "gcc", "gcc"), "objcopy": testenv.Tool(t, "objcopy", "binutils")}
	dir := filepath.Dir(saved(t, "main.c", []byte(source)))
	for _, line := range []string{
		"gcc -g -fPIC -c main.c -o main.o",
		"gcc main.o -o pie.elf",
		"gcc main.o -no-pie -Wl,--hash-style=both -o fixed.elf",
		"gcc main.o -shared -o library.so",
		"objcopy --strip-all pie.elf stripped.elf",
		"objcopy --only-keep-debug fixed.elf debug.elf",
		"objcopy --compress-debug-sections=zlib pie.elf compressed.elf",
		"objcopy -I binary -O elf32-big main.c data.o",
	} {
		words := strings.Fields(line)
		name := words[len(words)-1]
		t.Run(name, func(t *testing.T) {
			command := exec.CommandContext(t.Context(), tools[words[0]], words[1:]...)
			command.Dir = dir
			data := formattest.Written(t, command, filepath.Join(dir, name))
			requireWhole(t, data, filepath.Ext(name)[1:])
			last := (len(data) - 32) &^ (sector - 1)
			if last > 0 && guest.Sound(validate(data[:last], make([]byte, block))) {
				t.Error("the file passes without its last sector")
			}
		})
	}
}
