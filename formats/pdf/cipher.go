package pdf

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/md5"
	"crypto/rc4"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/binary"
	"hash"
	"slices"
	"strconv"
)

// passwordPadding stands for the empty password (7.6.4.3.2).
const passwordPadding = "\x28\xbf\x4e\x5e\x4e\x75\x8a\x41\x64\x00\x4e\x56\xff\xfa\x01\x08" +
	"\x2e\x2e\x00\xb6\xd0\x68\x3e\x80\x2f\x0c\xa9\xfe\x64\x53\x69\x7a"

// fileKey decrypts a file's streams.
type fileKey struct {
	key []byte
	// method is the crypt filter's CFM.
	method         string
	coversMetadata bool
}

// openWithEmptyPassword returns the key of the standard security handler (7.6.4), or nil if it takes a password.
func openWithEmptyPassword(encrypt value, id []byte) *fileKey {
	k := &fileKey{method: "/V2", coversMetadata: true}
	size := min(max(encrypt.get("/Length").count(40)/8, 5), md5.Size)
	if encrypt.get("/V").count(0) >= 4 {
		k.method, size = string(encrypt.get("/CF").get(string(encrypt.get("/StmF").text)).get("/CFM").text), md5.Size
		k.coversMetadata = !encrypt.get("/EncryptMetadata").is("false")
	}
	switch revision := encrypt.get("/R").count(0); {
	case !encrypt.get("/Filter").is("/Standard"):
	case revision == 2 && k.method == "/V2":
		k.key = k.legacyKey(encrypt, id, 5)
	case (revision == 3 || revision == 4) && (k.method == "/V2" || k.method == "/AESV2"):
		k.key = k.legacyKey(encrypt, id, int(size))
	case (revision == 5 || revision == 6) && k.method == "/AESV3":
		k.key = modernKey(encrypt.get("/U").bytes(), encrypt.get("/UE").bytes(), revision == 6)
	}
	if k.key == nil {
		return nil
	}
	return k
}

// legacyKey follows algorithms 2, 4 and 5.
func (k *fileKey) legacyKey(encrypt value, id []byte, size int) []byte {
	owner, user := encrypt.get("/O").bytes(), encrypt.get("/U").bytes()
	permissions, err := strconv.ParseInt(string(encrypt.get("/P").text), 10, 64)
	if err != nil || len(owner) < 32 || len(user) < 32 {
		return nil
	}
	seed := slices.Concat([]byte(passwordPadding), owner[:32], binary.LittleEndian.AppendUint32(nil, uint32(permissions)), id)
	if !k.coversMetadata {
		seed = append(seed, 0xff, 0xff, 0xff, 0xff)
	}
	digest, proof, rounds := md5.Sum(seed), []byte(passwordPadding), 1
	if encrypt.get("/R").count(0) > 2 {
		for range 50 {
			digest = md5.Sum(digest[:size])
		}
		sum := md5.Sum(append(proof, id...))
		proof, rounds = sum[:], 20
	}
	for round := range rounds {
		key := slices.Clone(digest[:size])
		for i := range key {
			key[i] ^= byte(round)
		}
		newRC4(key).XORKeyStream(proof, proof)
	}
	if !bytes.HasPrefix(user, proof) {
		return nil
	}
	return digest[:size]
}

// modernKey follows algorithm 2.A.
func modernKey(user, wrapped []byte, hardened bool) []byte {
	if len(user) < 48 || len(wrapped) < 32 || !bytes.Equal(passwordHash(user[32:40], hardened), user[:32]) {
		return nil
	}
	key, wrapper := make([]byte, 32), newAES(passwordHash(user[40:48], hardened))
	cipher.NewCBCDecrypter(wrapper, make([]byte, aes.BlockSize)).CryptBlocks(key, wrapped[:32])
	return key
}

// passwordHash follows algorithm 2.B for the empty password. Revision 5 stops after the first hash.
func passwordHash(salt []byte, hardened bool) []byte {
	first := sha256.Sum256(salt)
	digest := first[:]
	for round := 1; hardened; round++ {
		mixed := bytes.Repeat(digest, 64)
		cipher.NewCBCEncrypter(newAES(digest[:16]), digest[16:32]).CryptBlocks(mixed, mixed)
		choice := 0
		for _, b := range mixed[:16] {
			choice += int(b)
		}
		next := [...]func() hash.Hash{sha256.New, sha512.New384, sha512.New}[choice%3]()
		next.Write(mixed)
		digest = next.Sum(nil)
		hardened = round < 64 || int(mixed[len(mixed)-1]) > round-32
	}
	return digest[:32]
}

func newRC4(key []byte) *rc4.Cipher {
	c, _ := rc4.NewCipher(key) // every key here has 5 to 16 bytes
	return c
}

func newAES(key []byte) cipher.Block {
	block, _ := aes.NewCipher(key) // every key here has 16 or 32 bytes
	return block
}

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

func (d *decrypter) write(_ source, data []byte) (used int, fault string) {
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
	used, fault = d.next.write(source{}, plain[:ready])
	if fault != "" {
		return min(used+2*aes.BlockSize, len(data)), fault
	}
	return len(data), ""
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
	if _, fault := d.next.write(source{}, last); fault != "" {
		return result{fault: fault}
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
