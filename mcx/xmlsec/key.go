// Package xmlsec is MCPTT's protection of XML (TS 33.180 9.3, TS 24.379 6.6):
// encrypted elements and attributes and the signatures part of a SIP message,
// and the signed elements and wrapped keys of the KMS interface.
package xmlsec

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"

	"mcxbench/mcx/kdf"
	"mcxbench/mcx/xmltree"
)

// The namespaces of XML Signature and XML Encryption.
const (
	NSSignature  = "http://www.w3.org/2000/09/xmldsig#"
	NSEncryption = "http://www.w3.org/2001/04/xmlenc#"
)

// An error about protection wraps exactly one of these.
var (
	ErrSignature  = errors.New("integrity check failed")
	ErrDecryption = errors.New("decryption failed")
	ErrUnknownKey = errors.New("unknown key")
)

// The codes of the Warning that goes with a 403 (TS 24.379 4.4.2).
const (
	WarningSignature  = 139
	WarningDecryption = 140
)

// Key is a client-server key (CSK).
type Key struct {
	Secret []byte
	ID     uint32
	User   string // the MCPTT ID of the client's user
}

// The function codes of TS 33.180 F.1.4.
const (
	fcEncrypt = 0x51
	fcSign    = 0x52
)

func (k Key) derive(fc byte) []byte {
	key := kdf.Derive128(k.Secret, fc, []byte(k.User), idOctets(k.ID))
	return key[:]
}

func (k Key) aead() (cipher.AEAD, error) {
	block, err := aes.NewCipher(k.derive(fcEncrypt))
	if err != nil {
		return nil, err
	}
	return cipher.NewGCM(block)
}

func findKey(keys []Key, id uint32) (Key, error) {
	for _, k := range keys {
		if k.ID == id {
			return k, nil
		}
	}
	return Key{}, fmt.Errorf("%w: no key has the ID %08x", ErrUnknownKey, id)
}

func idOctets(id uint32) []byte { return binary.BigEndian.AppendUint32(nil, id) }

// KeyName returns a key's ID as ds:KeyName has it, in base64.
func KeyName(id uint32) string { return base64.StdEncoding.EncodeToString(idOctets(id)) }

// parseKeyName reads a key's ID from base64 in either alphabet, or from eight hex digits.
func parseKeyName(name string) (uint32, error) {
	octets, err := hex.DecodeString(name)
	if err != nil || len(octets) != 4 {
		octets, err = decodeBase64(name)
	}
	if err != nil || len(octets) != 4 {
		return 0, fmt.Errorf("%w: the name %.40q is not a key ID of 4 octets", ErrUnknownKey, name)
	}
	return binary.BigEndian.Uint32(octets), nil
}

func addKeyInfo(parent xmltree.Node, name string) {
	parent.AddNS(NSSignature, "KeyInfo").Add("KeyName").SetText(name)
}

// keyNameOf returns the KeyName of a Signature, EncryptedData or EncryptedKey.
func keyNameOf(n xmltree.Node) string {
	// A sender that does not declare KeyInfo's namespace leaves it in that of XML Encryption.
	for _, namespace := range []string{NSSignature, NSEncryption} {
		if name := n.Find(namespace, "KeyInfo/KeyName"); name.Exists() {
			return name.Text()
		}
	}
	return ""
}

var toStandardBase64 = strings.NewReplacer("-", "+", "_", "/", " ", "", "\t", "", "\r", "", "\n", "")

// decodeBase64 takes either alphabet of RFC 4648, with or without padding and white space.
func decodeBase64(s string) ([]byte, error) {
	return base64.RawStdEncoding.DecodeString(strings.TrimRight(toStandardBase64.Replace(s), "="))
}

// only returns the element at a path, which must occur exactly once: a second
// one could be what another reader takes.
func only(n xmltree.Node, namespace, path string) (xmltree.Node, error) {
	all := n.All(namespace, path)
	if len(all) != 1 {
		return xmltree.Node{}, fmt.Errorf("%s has %d of %s, want 1", n.Name(), len(all), path)
	}
	return all[0], nil
}

// onlyOctets returns the base64 content of the only element at a path.
func onlyOctets(n xmltree.Node, namespace, path string) ([]byte, error) {
	found, err := only(n, namespace, path)
	if err != nil {
		return nil, err
	}
	octets, err := decodeBase64(found.Text())
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return octets, nil
}

func algorithm(n xmltree.Node) string {
	v, _ := n.Attr("Algorithm")
	return v
}
