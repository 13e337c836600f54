package huffman

import "testing"

// oneOfEach has the codes 0, 10, 110 and so on, up to fifteen ones and a zero.
const oneOfEach = "\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01" + "abcdefghijklmnop"

func TestCodesOfEveryLengthDecode(t *testing.T) {
	table, size := Parse([]byte(oneOfEach + "the next table"))
	if size != len(oneOfEach) {
		t.Fatalf("the size is %d", size)
	}
	for ones := range uint8(MaxLength) {
		if got := table.Decode(^(1 << 63 >> ones)); got != (Code{ones + 1, 'a' + ones}) {
			t.Errorf("%d ones and a zero are %+v", ones, got)
		}
	}
	if got := table.Decode(1<<64 - 1); got.Length != 0 {
		t.Errorf("a code that is not defined is %+v", got)
	}
}

func TestMalformedTablesAreRefused(t *testing.T) {
	for data, want := range map[string]int{"": 0, oneOfEach[:31]: 0, "\x02" + oneOfEach[1:] + "q": 33} {
		if table, size := Parse([]byte(data)); table != nil || size != want {
			t.Errorf("%q is taken, or has the size %d", data, size)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(oneOfEach))
	f.Fuzz(func(t *testing.T, data []byte) {
		table, _ := Parse(data)
		if table == nil {
			return
		}
		var next uint64
		for code := range table.Codes(MaxLength) {
			if got := table.Decode(next); got != code {
				t.Fatalf("%+v decodes as %+v", code, got)
			}
			next += 1 << (64 - code.Length)
		}
	})
}
