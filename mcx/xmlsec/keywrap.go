package xmlsec

import (
	"crypto/aes"
	"crypto/subtle"
	"encoding/binary"
	"errors"
	"fmt"

	"mcxbench/mcx/xmltree"
)

// wrapIV is the default initial value of RFC 3394 2.2.3.1.
const wrapIV = "\xa6\xa6\xa6\xa6\xa6\xa6\xa6\xa6"

func wrapMethod(kek []byte) string { return fmt.Sprintf("%skw-aes%d", NSEncryption, 8*len(kek)) }

// AddEncryptedKey appends to parent an xenc:EncryptedKey that holds key, wrapped
// under the AES key kek (RFC 3394). The key's length must be a multiple of 8, and at least 16.
func AddEncryptedKey(parent xmltree.Node, kek []byte, keyName string, key []byte) error {
	wrapped, err := wrap(kek, key)
	if err != nil {
		return err
	}
	addCipher(parent.AddNS(NSEncryption, "EncryptedKey"), wrapMethod(kek), keyName, wrapped)
	return nil
}

// UnwrapEncryptedKey returns the key in the one xenc:EncryptedKey of parent.
// kekFor is given the KeyName, and returns the wrapping key or nil.
func UnwrapEncryptedKey(parent xmltree.Node, kekFor func(name string) []byte) (key []byte, err error) {
	defer func() {
		if err != nil {
			err = classify(ErrDecryption, parent.Name(), err)
		}
	}()
	n, err := only(parent, NSEncryption, "EncryptedKey")
	if err != nil {
		return nil, err
	}
	kek := kekFor(keyNameOf(n))
	if len(kek) == 0 {
		return nil, fmt.Errorf("%w: KeyName %.40q", ErrUnknownKey, keyNameOf(n))
	}
	wrapped, err := cipherValue(n, wrapMethod(kek))
	if err != nil {
		return nil, err
	}
	return unwrap(kek, wrapped)
}

// wrap is RFC 3394 2.2.1, with A in the first 8 octets of the result and R[i] after it.
func wrap(kek, key []byte) ([]byte, error) {
	if len(key) < 16 || len(key)%8 != 0 {
		return nil, fmt.Errorf("a key to wrap has %d octets, want a multiple of 8 from 16 up", len(key))
	}
	block, err := aes.NewCipher(kek)
	if err != nil {
		return nil, err
	}
	out, n := append([]byte(wrapIV), key...), len(key)/8
	var b [16]byte
	for t := 1; t <= 6*n; t++ {
		r := out[8*((t-1)%n+1):][:8]
		copy(b[:8], out)
		copy(b[8:], r)
		block.Encrypt(b[:], b[:])
		binary.BigEndian.PutUint64(out, binary.BigEndian.Uint64(b[:])^uint64(t))
		copy(r, b[8:])
	}
	return out, nil
}

// unwrap is RFC 3394 2.2.2.
func unwrap(kek, wrapped []byte) ([]byte, error) {
	if len(wrapped) < 24 || len(wrapped)%8 != 0 {
		return nil, fmt.Errorf("the wrapped key has %d octets, want a multiple of 8 from 24 up", len(wrapped))
	}
	block, err := aes.NewCipher(kek)
	if err != nil {
		return nil, err
	}
	out, n := append([]byte(nil), wrapped...), len(wrapped)/8-1
	var b [16]byte
	for t := 6 * n; t >= 1; t-- {
		r := out[8*((t-1)%n+1):][:8]
		binary.BigEndian.PutUint64(b[:], binary.BigEndian.Uint64(out)^uint64(t))
		copy(b[8:], r)
		block.Decrypt(b[:], b[:])
		copy(out, b[:8])
		copy(r, b[8:])
	}
	if subtle.ConstantTimeCompare(out[:8], []byte(wrapIV)) != 1 {
		return nil, errors.New("the wrapped key was altered, or wrapped under another key")
	}
	return out[8:], nil
}
