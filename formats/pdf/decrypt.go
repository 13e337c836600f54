package pdf

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/md5"
	"crypto/rc4"
	"encoding/binary"
	"slices"
)

// decrypter decrypts a stream for the next filter (7.6.3).
type decrypter struct {
	next filter
	// Either block or rc4 is in use.
	block cipher.Block
	rc4   rc4.Cipher
	// pending is the last whole block of AES, which starts as the initialisation vector, and the bytes after it.
	pending []byte
	// held is the end of the output. It waits, as it may be padding or the line ending before endstream.
	held []byte
}

func (k *fileKey) decrypting(o object, next filter) filter {
	if k.method == "/AESV3" {
		return &decrypter{next: next, block: newAES(k.key)}
	}
	seed := append(slices.Clip(k.key), byte(o.number), byte(o.number>>8), byte(o.number>>16))
	seed = binary.LittleEndian.AppendUint16(seed, o.generation)
	if k.method == "/AESV2" {
		key := md5.Sum(append(seed, "sAlT"...))
		return &decrypter{next: next, block: newAES(key[:])}
	}
	key := md5.Sum(seed)
	return &decrypter{next: next, rc4: *newRC4(key[:min(len(seed), md5.Size)])}
}

func (d *decrypter) write(_ source, data []byte) (used int, ok bool) {
	var plain []byte
	if d.block == nil {
		plain = slices.Concat(d.held, data)
		d.rc4.XORKeyStream(plain[len(d.held):], data)
	} else {
		input := slices.Concat(d.pending, data)
		whole := max(len(input)/aes.BlockSize-1, 0) * aes.BlockSize
		plain = append(make([]byte, 0, len(d.held)+whole), d.held...)[:len(d.held)+whole]
		if whole > 0 {
			cipher.NewCBCDecrypter(d.block, input[:aes.BlockSize]).CryptBlocks(plain[len(d.held):], input[aes.BlockSize:][:whole])
		}
		d.pending = input[whole:]
	}
	ready := max(len(plain)-aes.BlockSize, 0)
	d.held = plain[ready:]
	used, ok = d.next.write(source{}, plain[:ready])
	if !ok {
		return min(used+2*aes.BlockSize, len(data)), false
	}
	return len(data), true
}

func (d *decrypter) progress() progress {
	p := d.next.progress()
	p.verbatim = false
	return p
}

func (d *decrypter) close(from source) result {
	last := d.held
	if d.block != nil && len(last) > 0 {
		last = last[:max(len(last)-int(last[len(last)-1]), 0)]
	}
	if _, ok := d.next.write(source{}, last); !ok {
		return result{fault: d.next.progress().fault}
	}
	r := closeInner(d.next, from)
	r.mayEmbed = false
	return r
}

// fork shares pending and held, which are replaced and never changed.
func (d *decrypter) fork() filter {
	fork := *d
	fork.next = d.next.fork()
	return &fork
}
