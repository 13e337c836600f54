package elf

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"sherd/fixtures/testenv"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/guest"
	"sherd/formats/internal/threshold"
)

// saved writes data to a new file, and returns its path.
func saved(t *testing.T, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// printed returns the output of a tool.
func printed(t *testing.T, tool string, arguments ...string) string {
	t.Helper()
	output, err := exec.CommandContext(t.Context(), tool, arguments...).Output()
	if err != nil {
		t.Fatalf("%s: %v", tool, err)
	}
	return strings.TrimSpace(string(output))
}

// withoutSections does to a 64-bit file what sstrip does.
func withoutSections(t *testing.T, data []byte) []byte {
	t.Helper()
	var end uint64
	for _, segment := range open(t, data).Progs {
		end = max(end, segment.Off+segment.Filesz)
	}
	return formattest.Over(formattest.Over(data[:end], 40, make([]byte, 8)), 60, make([]byte, 4))
}

func TestInstructionLengthsAgreeWithObjdump(t *testing.T) {
	objdump := testenv.Tool(t, "objdump", "binutils")
	library := printed(t, testenv.Tool(t, "gcc", "gcc"), "-print-file-name=libm.so.6")
	data, err := os.ReadFile(library)
	if err != nil || open(t, data).Machine != elf.EM_X86_64 {
		testenv.Skip(t, "gcc has no x86-64 libm")
	}
	listing := printed(t, objdump, "--disassemble", "--insn-width=15", library)
	lines := regexp.MustCompile(`:\t([0-9a-f ]+)\t(.*)`).FindAllStringSubmatch(listing, -1)
	for _, line := range lines {
		var code []byte
		if _, err := fmt.Sscanf(strings.ReplaceAll(line[1], " ", ""), "%x", &code); err != nil {
			t.Fatal(err)
		}
		// objdump joins FWAIT to the instruction after it, and the library's AMD instructions are in no table.
		code = bytes.TrimPrefix(code, []byte{0x9b})
		if len(code) == 0 || code[0] == 0x8f {
			continue
		}
		if got := x86Length(append(code, 0x90), true); got != len(code) || x86Length(code[:len(code)-1], true) != 0 {
			t.Fatalf("%x (%s) is given %d bytes", code, line[2], got)
		}
	}
	if len(lines) < 10000 {
		t.Fatalf("objdump listed %d instructions", len(lines))
	}
}

func FuzzX86Length(f *testing.F) {
	f.Add(bytes.Repeat([]byte{0x66}, 20), true)
	f.Add(append(bytes.Repeat([]byte{0xf3}, 14), 0x62), false)
	f.Fuzz(func(t *testing.T, code []byte, wide bool) {
		if n := x86Length(code, wide); n > min(len(code), longestInstruction) {
			t.Fatalf("%d bytes", n)
		}
	})
}

// Each pair of instructions holds the bytes of a call that leads out of the code. In libjvm.so they are a load from
// the frame and a jump.
func TestOperandsAreNoCalls(t *testing.T) {
	program := func(instructions string) []byte {
		var text strings.Builder
		for i := range 4 * threshold.ELFStrayCalls {
			fmt.Fprintf(&text, "void f%d(void) { asm(\".byte %s, %d, 9, 0\"); }\n", i, instructions, i)
		}
		return build(t, text.String(), "-shared")
	}
	requireWhole(t, program("0xf2, 0x0f, 0x10, 0x55, 0xe8, 0xe9, 0"), "so")
	formattest.WantRefused(t, Format(), program("0x90, 0xe8, 0"), "disagrees with the unwind index")
}

func TestFilesFromPatchelf(t *testing.T) {
	patchelf := testenv.Tool(t, "patchelf", "patchelf")
	library, program := compile(t, 1, "-shared", "-fPIC"), compile(t, 2, "-s", "-no-pie")
	for extension, data := range map[string][]byte{"so": library, "elf": program} {
		path, rpath := saved(t, "file", data), "$ORIGIN/../"+strings.Repeat("long/", 900)
		patched := formattest.Written(t, exec.CommandContext(t.Context(), patchelf, "--set-rpath", rpath, path), path)
		if got := formattest.WantWhole(t, Format(), patched, make([]byte, sector)); got.Extension != extension {
			t.Errorf("a file of %d bytes got %+v", len(patched), got)
		}
	}
}

// extend moves some sections of a 64-bit file to a new page in the given order, as patchelf does. It has only
// sections moved that no table refers to by address.
func extend(t *testing.T, data []byte, names ...string) []byte {
	t.Helper()
	const fields, address = 16, 1 << 24
	parsed, order := open(t, data), binary.LittleEndian
	data = formattest.Padded(data, block)
	start := len(data)
	for _, name := range names {
		s := parsed.Section(name)
		header := int(order.Uint64(data[40:])) + 64*slices.Index(parsed.Sections, s)
		order.PutUint64(data[header+fields:], uint64(address+len(data)-start))
		order.PutUint64(data[header+fields+8:], uint64(len(data)))
		data = append(data, data[s.Offset:][:s.Size]...)
		copy(data[s.Offset:], bytes.Repeat([]byte("X"), int(s.Size)))
	}
	size := uint64(len(data) - start)
	segment := elf.Prog64{Type: uint32(elf.PT_LOAD), Off: uint64(start), Vaddr: address, Filesz: size, Memsz: size}
	load, _ := binary.Append(nil, order, segment)
	spare := slices.IndexFunc(parsed.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_GNU_STACK })
	return formattest.Over(data, 64+56*spare, load)
}

func TestOrderOfMovedSectionsTellsWhetherAByteFollows(t *testing.T) {
	data := compile(t, 1, "-shared", "-fPIC")
	unsorted, sorted := extend(t, data, ".gnu.hash", ".dynsym"), extend(t, data, ".dynsym", ".gnu.hash")
	requireWhole(t, append(unsorted, 0), "so")
	formattest.WantRefused(t, Format(), append(unsorted, 1), mayBePadded)
	if got := validate(sorted, make([]byte, sector)); got.Doubt != mayBePadded || got.ValidatesTo != int64(len(sorted)) {
		t.Errorf("an order that any version can write got %+v", got)
	}
}

func TestFileWithoutSectionTable(t *testing.T) {
	whole, other := compile(t, 1), compile(t, 2, "-s", "-no-pie")
	data := withoutSections(t, whole)
	requireWhole(t, data, "elf")
	requireWhole(t, withoutSections(t, other), "elf")
	for name, filler := range formattest.Fillers("elf", 4*sector) {
		if guest.Sound(validate(formattest.Over(data, (len(data)-1)&^(sector-1), filler))) {
			t.Errorf("%s in the last sector goes unnoticed", name)
		}
	}
	code := int(open(t, whole).Section(".init").Offset)
	formattest.WantRefused(t, Format(), formattest.Over(data, code-sector, noise(sector)), "padding")
}

func TestOverwrittenMiddleIsNoticed(t *testing.T) {
	whole, other := compile(t, 1), compile(t, 2, "-s", "-no-pie")
	for _, name := range []string{".text", ".rodata"} {
		at, foreign := middle(t, whole, name)&^(sector-1), other[firstSector(t, other, name):][:4*sector]
		formattest.WantRefused(t, Format(), formattest.Over(whole, at, foreign), "")
		formattest.WantRefused(t, Format(), formattest.Over(withoutSections(t, whole), at, foreign), "")
	}
}

func TestOneLuckyPointerConfirmsNoEnd(t *testing.T) {
	const slots = 100 // which end in the middle of a sector
	var text strings.Builder
	for i := range slots {
		fmt.Fprintf(&text, "void g%d(void); void f%d(void) { g%d(); }\n", i, i, i)
	}
	whole := build(t, text.String(), "-shared", "-fPIC", "-Wl,-z,lazy")
	data := withoutSections(t, whole)
	requireWhole(t, data, "so")
	last := (len(data) - 1) &^ (sector - 1)
	if table := open(t, whole).Section(".got.plt"); table == nil || int(table.Offset+table.Size) < last+16 {
		testenv.Skip(t, "the linker puts no slots into the last sector")
	}
	formattest.WantRefused(t, Format(), formattest.Over(data, last+8, make([]byte, sector)), "end of the file")
}

func TestAStubLiesInTheSegmentThatWasRead(t *testing.T) {
	overlaid := callAudit{file: &file{program: &program{}}, text: piece{0, make([]byte, 16)}, load: region{0, 64}}
	if overlaid.isStub(32) {
		t.Error("an offset past the code holds a stub")
	}
}

func TestTextInAFunctionIsNoticed(t *testing.T) {
	data := compile(t, 1)
	text := formattest.Fillers("elf", sector)["text"]
	formattest.WantRefused(t, Format(), formattest.Over(data, middle(t, data, ".text")&^(sector-1), text), "code holds a sector")
}

func TestStaleSectionIndexIsNoDamage(t *testing.T) {
	data := compile(t, 1, "-shared", "-fPIC")
	parsed := open(t, data)
	symbols := parsed.Section(".dynsym")
	index := int(symbols.Offset+symbols.Size) - 24 + 6
	requireWhole(t, formattest.Over(data, index, []byte{byte(len(parsed.Sections) + 4)}), "so")
	formattest.WantRefused(t, Format(), formattest.Over(data, index, []byte{0, 9}), "a symbol is malformed")
}

func TestExtent(t *testing.T) {
	program, sibling := compile(t, 1), compile(t, 2)
	at := firstSector(t, program, ".eh_frame_hdr")
	for _, data := range [][]byte{program, tableFirst(t, program), withoutSections(t, program)} {
		formattest.WantMeasured(t, Format(), formattest.Over(data, at+3, []byte{0x7f}), sibling)
		formattest.WantMeasured(t, Format(), formattest.Over(data, at, noise(sector)), sibling)
		formattest.WantUnmeasured(t, Format(), slices.Concat(data[:at], sibling))
	}
	formattest.WantMeasured(t, Format(), formattest.Over(program, len(program)-2*sector, noise(sector)), sibling)
	for _, data := range [][]byte{append(extend(t, program, ".gnu.hash", ".dynsym"), 0), files[len(files)-1].Data} {
		symbols := int(open(t, data).Section(".symtab").Offset)
		formattest.WantMeasured(t, Format(), formattest.Over(data, symbols, []byte{1}), sibling)
	}
}

// tableFirst puts the section table of a 64-bit file before the sections that are not loaded, as Go's linker does.
func tableFirst(t *testing.T, data []byte) []byte {
	t.Helper()
	order, parsed := binary.LittleEndian, open(t, data)
	old, at := order.Uint64(data[40:]), parsed.Section(".comment").Offset
	table := slices.Clone(data[old:])
	for i, s := range parsed.Sections {
		if s.Offset >= at && s.Flags&elf.SHF_ALLOC == 0 {
			order.PutUint64(table[64*i+24:], s.Offset+uint64(len(table)))
		}
	}
	names := parsed.Section(".shstrtab")
	return formattest.Over(slices.Concat(data[:at], table, data[at:names.Offset+names.Size]), 40, order.AppendUint64(nil, at))
}

func FuzzExtent(f *testing.F) { formattest.FuzzMeasure(f, Format()) }
