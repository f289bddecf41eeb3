package kms

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"

	"mcxbench/mcx/kdf"
	"mcxbench/mcx/xmlsec"
	"mcxbench/mcx/xmltree"
)

// The FC values that derive a wrapping key and a signing key (TS 33.180 F.1.4).
const (
	fcWrap = 0x51
	fcSign = 0x52
)

const (
	nsInstance = "http://www.w3.org/2001/XMLSchema-instance"
	messageID  = "xmldoc"
)

func (p Protection) derive(k TransportKey, fc byte, underived bool) []byte {
	if underived {
		return k.Key[:]
	}
	key := kdf.Derive(k.Key[:], fc, []byte(p.User), binary.BigEndian.AppendUint32(nil, k.ID))
	return key[:]
}

// candidates returns each key that a peer may have made from the given ones, ours first.
func (p Protection) candidates(fc byte, keys ...TransportKey) [][]byte {
	var all [][]byte
	for _, k := range keys {
		if !k.isZero() {
			all = append(all, p.derive(k, fc, p.Options.Underived), p.derive(k, fc, !p.Options.Underived))
		}
	}
	return all
}

func (p Protection) keyName(k TransportKey) string {
	if p.Options.HexKeyName {
		return fmt.Sprintf("%08X", k.ID)
	}
	return xmlsec.KeyName(k.ID)
}

// newMessage starts a KmsRequest or KmsResponse, inside its signed form if it is to be signed.
func (p Protection) newMessage(name, version string) xmltree.Node {
	var n xmltree.Node
	if p.Options.Unsigned {
		n = xmltree.New(Namespace, name)
	} else {
		n = xmltree.New(Namespace, "Signed"+name).Add(name)
	}
	return n.SetAttr("Id", messageID).SetAttr("Version", version)
}

// seal signs a finished message and returns its document.
func (p Protection) seal(message xmltree.Node) ([]byte, error) {
	if p.Options.Unsigned {
		return message.Bytes(), nil
	}
	key := p.InK
	if key.isZero() || p.Options.SignWithTrK {
		key = p.TrK
	}
	if key.isZero() {
		return nil, errors.New("there is no TrK or InK to sign with")
	}
	if err := xmlsec.SignElement(message, xmlsec.Signer{Key: p.derive(key, fcSign, p.Options.Underived), KeyName: p.keyName(key)}); err != nil {
		return nil, err
	}
	return message.Parent().Bytes(), nil
}

// open returns the KmsRequest or KmsResponse of a document, and whether it was signed.
func (p Protection) open(data []byte, name string) (message xmltree.Node, signed bool, err error) {
	root, err := xmltree.Parse(data)
	if err != nil {
		return message, false, err
	}
	switch inner := root.All(Namespace, name); {
	case root.Is(Namespace, name):
		message = root
	case !root.Is(Namespace, "Signed"+name):
		return message, false, fmt.Errorf("the root is {%.80s}%.80s, not %s or Signed%[3]s in %s", root.Namespace(), root.Name(), name, Namespace)
	case len(inner) != 1:
		return message, false, fmt.Errorf("%s holds %d of %s, not one", root.Name(), len(inner), name)
	default:
		message = inner[0]
	}
	if !root.Find(xmlsec.NSSignature, "//Signature").Exists() {
		if root.Name() == "SignedKmsRequest" { // the schema lets only a response leave it out
			return message, false, fmt.Errorf("%w: SignedKmsRequest has no Signature", ErrSignature)
		}
		return message, false, nil
	}
	// How a key's ID is written in KeyName is not settled, so every key is tried whatever its name.
	first := errors.New("there is no TrK or InK")
	for i, key := range p.candidates(fcSign, p.InK, p.TrK) {
		err := xmlsec.VerifyElement(message, func(string) []byte { return key })
		if err == nil {
			return message, true, nil
		}
		if i == 0 {
			first = err
		}
	}
	return message, false, fmt.Errorf("%w: %w", ErrSignature, first)
}

// padding returns what makes a key of this length fit for RFC 3394: zeros, the last of them replaced by their count.
func padding(length int) []byte {
	pad := make([]byte, 8-length%8)
	pad[len(pad)-1] = byte(len(pad))
	return pad
}

func (p Protection) addKey(n xmltree.Node, key []byte) error {
	if p.Options.Unwrapped {
		n.SetAttr("xsi:type", "KeyContentType").SetText(hexBinary(key))
		return nil
	}
	if p.TrK.isZero() {
		return errors.New("there is no TrK to wrap with")
	}
	if len(key)%8 != 0 || !p.Options.MinimalPadding {
		key = slices.Concat(key, padding(len(key)))
	}
	n.SetAttr("xsi:type", "EncKeyContentType")
	return xmlsec.AddEncryptedKey(n, p.derive(p.TrK, fcWrap, p.Options.Underived), p.keyName(p.TrK), key)
}

// readKey returns a key of a known size, wrapped or not. The size tells where any padding starts.
func (p Protection) readKey(n xmltree.Node, size int) ([]byte, error) {
	if !n.Find(xmlsec.NSEncryption, "EncryptedKey").Exists() {
		return readHex(n, size)
	}
	first := errors.New("there is no TrK")
	for i, kek := range p.candidates(fcWrap, p.TrK) {
		key, err := xmlsec.UnwrapEncryptedKey(n, func(string) []byte { return kek })
		switch {
		case err == nil && (len(key) < size || len(key) > size+8):
			return nil, fmt.Errorf("it unwraps to %d octets, not %d and padding", len(key), size)
		case err == nil:
			return key[:size], nil
		case i == 0:
			first = err
		}
	}
	return nil, fmt.Errorf("%w: %w", ErrUnwrap, first)
}

func hexBinary(b []byte) string { return string(bytes.ToUpper(hex.AppendEncode(nil, b))) }
