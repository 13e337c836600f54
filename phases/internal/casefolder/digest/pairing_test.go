package digest

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"math/rand/v2"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"sherd/fixtures/seeded"
)

func TestPairedStreamsHashAsTheyDoAlone(t *testing.T) {
	if !canPair {
		t.Log("this build or processor has no kernel, so only the pairing is tested")
	}
	data := seeded.Noise(1, 1<<16)
	rapid.Check(t, func(t *rapid.T) {
		var pieces [2]piece
		var streams [2][]byte
		for i := range pieces {
			head := rapid.OneOf(rapid.SampledFrom([]int{0, 64, 4096}), rapid.IntRange(0, 200)).Draw(t, "hashed before")
			streams[i] = data[rapid.IntRange(0, 1000).Draw(t, "start"):][:head+rapid.IntRange(0, 50_000).Draw(t, "length")]
			pieces[i] = piece{sha256.New(), streams[i][head:]}
			pieces[i].hash.Write(streams[i][:head])
		}
		write := writeApart
		if canPair {
			write = writePair
		}
		n := write(pieces[0], pieces[1])
		if shorter := min(len(pieces[0].data), len(pieces[1].data)); n <= shorter-sha256.BlockSize {
			t.Fatalf("only %d of %d bytes were taken", n, shorter)
		}
		for i, p := range pieces {
			p.hash.Write(p.data[n:])
			if want := sha256.Sum256(streams[i]); !bytes.Equal(p.hash.Sum(nil), want[:]) {
				t.Fatalf("stream %d has the wrong hash", i)
			}
		}
	})
}

func TestManyGoroutinesPairWithoutMixingTheirStreams(t *testing.T) {
	var pairing Pairing
	var writers sync.WaitGroup
	for seed := range uint64(9) {
		writers.Go(func() {
			random, data := rand.New(rand.NewPCG(seed, 0)), seeded.Noise(seed, 300<<10)
			for range 40 {
				stream, set := data[:random.IntN(len(data))], New("md5")
				pairing.Join(set)
				for rest := stream; len(rest) > 0; {
					n, _ := set.Write(rest[:min(len(rest), (1+random.IntN(200))*512+random.IntN(8)/7)])
					rest = rest[n:]
				}
				if want := sha256.Sum256(stream); set.Sums().SHA256 != hex.EncodeToString(want[:]) {
					t.Errorf("writer %d: %d bytes have the wrong hash", seed, len(stream))
				}
			}
		})
	}
	writers.Wait()
}

func TestAPanicReleasesThePartnerWithNothingHashed(t *testing.T) {
	var pairing Pairing
	partner := &offer{piece{sha256.New(), seeded.Noise(1, shortestPaired)}, make(chan int, 1)}
	pairing.waiting.Store(partner)
	defer func() {
		if recover() == nil || len(partner.taken) != 1 || <-partner.taken != 0 {
			t.Error("want a panic, and the partner told to go on alone")
		}
	}()
	pairing.meet(piece{nil, seeded.Noise(2, shortestPaired)})
}

func BenchmarkTwoStreams(b *testing.B) {
	first, second := piece{sha256.New(), seeded.Noise(1, 256<<10)}, piece{sha256.New(), seeded.Noise(2, 256<<10)}
	measure := func(name string, write func(a, b piece) int) {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(2 * int64(len(first.data)))
			for b.Loop() {
				write(first, second)
			}
		})
	}
	measure("apart", writeApart)
	if canPair {
		measure("paired", writePair)
	}
}
