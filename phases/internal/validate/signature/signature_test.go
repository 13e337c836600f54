package signature_test

import (
	"bytes"
	"testing"

	"sherd/core"
	"sherd/phases/internal/support/rig"
	"sherd/phases/internal/validate/signature"
)

func TestFootersOfEveryKindAreFoundAcrossChunkBorders(t *testing.T) {
	const word = "END7!"
	for name, footer := range map[string]core.Signature{
		"literal":           {Literal: word},
		"reducible pattern": {Pattern: `END[0-9]!`},
		"general pattern":   {Pattern: `[^\x00]ND\d+!`},
		"function":          {Discover: func(data []byte) bool { return bytes.HasPrefix(data, []byte(word)) }},
	} {
		signatures, err := signature.Compile([]core.Format{{Name: "toy", Footers: []core.Signature{footer}}})
		rig.Must(t, err)
		const border = 1024
		for at := border - len(word); at <= border; at++ {
			image := make(core.MemoryImage, border+len(word))
			copy(image[at:], word)
			found := signatures.Footers.Find(nil, image, core.Run{Length: border})
			found = signatures.Footers.Find(found, image, core.Run{Offset: border, Length: int64(len(word))})
			if len(found) != 1 || found[0].Offset != int64(at) {
				t.Errorf("%s at %d: found %v", name, at, found)
			}
		}
	}
}

func TestABadSignatureNamesItsFormat(t *testing.T) {
	for _, bad := range []core.Signature{{}, {Pattern: "("}} {
		_, err := signature.Compile([]core.Format{{Name: "toy", Headers: []core.Signature{bad}}})
		if err == nil || !bytes.Contains([]byte(err.Error()), []byte("toy")) {
			t.Errorf("%+v: got %v", bad, err)
		}
	}
}
