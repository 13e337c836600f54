package qcow

import (
	"io"
	"sync"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/zstd"
	"github.com/lima-vm/go-qcow2reader/image/qcow2"
	"github.com/lima-vm/go-qcow2reader/log"
)

var configureLibrary = sync.OnceFunc(func() {
	log.SetWarnFunc(nil) // it would write text from the evidence to the terminal
	qcow2.SetDecompressor(qcow2.CompressionTypeZlib, func(r io.Reader) (io.ReadCloser, error) {
		return fullReader{flate.NewReader(r)}, nil
	})
	qcow2.SetDecompressor(qcow2.CompressionTypeZstd, func(r io.Reader) (io.ReadCloser, error) {
		decoder, err := zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(8<<20))
		if err != nil {
			return nil, err
		}
		return fullReader{decoder.IOReadCloser()}, nil
	})
})

// fullReader fills each buffer. After a short read the library would decompress the cluster again from its start.
type fullReader struct{ io.ReadCloser }

func (r fullReader) Read(p []byte) (int, error) { return io.ReadFull(r.ReadCloser, p) }
