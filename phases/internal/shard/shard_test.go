package shard

import (
	"testing"

	"pgregory.net/rapid"

	"sherd/core"
	_ "sherd/fixtures/seeded"
	"sherd/phases/internal/evidence"
)

func TestShardsTileTheWindowBetweenChunks(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		window := core.Run{Offset: 63 * core.SectorSize, Length: rapid.Int64Range(1, 1<<32).Draw(t, "length")}
		shards := rapid.IntRange(1, int(evidence.Chunks(window))).Draw(t, "shards")
		at := window.Offset
		for number := 1; number <= shards; number++ {
			part := cut(window, number, shards)
			if part.Offset != at || part.Length <= 0 || (at-window.Offset)%evidence.ChunkSize != 0 {
				t.Fatalf("shard %d is %+v", number, part)
			}
			at = part.End()
		}
		if at != window.End() {
			t.Errorf("the shards end at %d", at)
		}
	})
}
