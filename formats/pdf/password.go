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
	k := &fileKey{method: "/V2", coversMetadata: !encrypt.get("/EncryptMetadata").is("false")}
	revision, size := encrypt.get("/R").count(0), min(max(encrypt.get("/Length").count(40)/8, 5), md5.Size)
	if encrypt.get("/V").count(0) >= 4 {
		k.method, size = string(encrypt.get("/CF").get(string(encrypt.get("/StmF").text)).get("/CFM").text), md5.Size
	} else {
		k.coversMetadata = true
	}
	switch {
	case !encrypt.get("/Filter").is("/Standard"):
	case revision == 2 && k.method == "/V2":
		k.key = k.legacyKey(encrypt, id, 5)
	case (revision == 3 || revision == 4) && (k.method == "/V2" || k.method == "/AESV2" && size == md5.Size):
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
		next := sha256.New()
		switch choice % 3 {
		case 1:
			next = sha512.New384()
		case 2:
			next = sha512.New()
		}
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
