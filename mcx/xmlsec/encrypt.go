package xmlsec

import (
	"bytes"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"unicode"
	"unicode/utf8"

	"mcxbench/mcx/xmltree"
)

const (
	algAES128GCM = "http://www.w3.org/2009/xmlenc11#aes128-gcm"
	ivSize       = 12
	tagSize      = 16

	// An encrypted attribute is a SIP URI in this domain (TS 33.180 9.3.4.3).
	uriDomain    = "mc1-encryption.3gppnetwork.org"
	uriAlgorithm = "128-aes-gcm"
)

// seal encrypts under a fresh IV. The ciphertext ends with the tag.
func (k Key) seal(plain []byte) (iv, sealed []byte, err error) {
	aead, err := k.aead()
	if err != nil {
		return nil, nil, err
	}
	iv = make([]byte, ivSize)
	if _, err := rand.Read(iv); err != nil {
		return nil, nil, err
	}
	return iv, aead.Seal(nil, iv, plain, nil), nil
}

func (k Key) open(iv, sealed []byte) ([]byte, error) {
	if len(iv) != ivSize {
		return nil, fmt.Errorf("the IV has %d octets, want %d", len(iv), ivSize)
	}
	aead, err := k.aead()
	if err != nil {
		return nil, err
	}
	plain, err := aead.Open(nil, iv, sealed, nil)
	if err != nil {
		return nil, fmt.Errorf("the ciphertext does not authenticate under key %08x of %s", k.ID, k.User)
	}
	return plain, nil
}

// encryptElement replaces n's content with EncryptedData (TS 33.180 9.3.4.2).
func encryptElement(n xmltree.Node, key Key) error {
	iv, sealed, err := key.seal(n.Content())
	if err != nil {
		return err
	}
	data := n.SetText("").SetAttr("type", "Encrypted").AddNS(NSEncryption, "EncryptedData").SetAttr("Type", NSEncryption+"Content")
	addCipher(data, algAES128GCM, KeyName(key.ID), append(iv, sealed...))
	return nil
}

// addCipher fills an EncryptedData or an EncryptedKey.
func addCipher(n xmltree.Node, method, keyName string, value []byte) {
	n.Add("EncryptionMethod").SetAttr("Algorithm", method)
	addKeyInfo(n, keyName)
	n.Add("CipherData").Add("CipherValue").SetText(base64.StdEncoding.EncodeToString(value))
}

// cipherValue reads an EncryptedData or an EncryptedKey, which need not name its method.
func cipherValue(n xmltree.Node, method string) ([]byte, error) {
	for _, m := range n.All(NSEncryption, "EncryptionMethod") {
		if algorithm(m) != method {
			return nil, fmt.Errorf("EncryptionMethod is %.80q, want %q", algorithm(m), method)
		}
	}
	return onlyOctets(n, NSEncryption, "CipherData/CipherValue")
}

// decryptElement puts the plaintext in the place of an EncryptedData, which
// serves for both Type Content and Type Element.
func (u *unprotector) decryptElement(data xmltree.Node) error {
	value, err := cipherValue(data, algAES128GCM)
	if err != nil {
		return err
	}
	if len(value) < ivSize+tagSize {
		return fmt.Errorf("CipherValue has %d octets, want at least the IV and the tag, %d", len(value), ivSize+tagSize)
	}
	key, err := u.key(keyNameOf(data))
	if err != nil {
		return err
	}
	plain, err := key.open(value[:ivSize], value[ivSize:])
	if err != nil {
		return err
	}
	return data.Replace(plain)
}

func encryptURI(value string, key Key, alphabet *base64.Encoding) (string, error) {
	iv, sealed, err := key.seal([]byte(value))
	if err != nil {
		return "", err
	}
	text := alphabet.EncodeToString
	return fmt.Sprintf("sip:%s;iv=%s;key-id=%s;alg=%s@%s", text(sealed), text(iv), text(idOctets(key.ID)), uriAlgorithm, uriDomain), nil
}

// isEncryptedURI knows the form by its domain or, whatever the domain, by its parameters.
func isEncryptedURI(value string) bool {
	value = strings.ToLower(strings.TrimSpace(value))
	hasParameters := strings.Contains(value, ";iv=") && strings.Contains(value, ";key-id=")
	return strings.HasPrefix(value, "sip:") && (hasParameters || strings.HasSuffix(value, "@"+uriDomain))
}

// decryptURI takes a value that isEncryptedURI, with its parameters in any order.
func (u *unprotector) decryptURI(value string) (string, error) {
	_, value, _ = strings.Cut(strings.TrimSpace(value), ":")
	value, _, _ = strings.Cut(value, "@")
	user, err := url.PathUnescape(value)
	if err != nil {
		return "", err
	}
	ciphertext, rest, _ := strings.Cut(user, ";")
	params := map[string]string{}
	for param := range strings.SplitSeq(rest, ";") {
		name, v, _ := strings.Cut(param, "=")
		params[strings.ToLower(name)] = v
	}
	if alg, ok := params["alg"]; ok && !strings.EqualFold(alg, uriAlgorithm) {
		return "", fmt.Errorf("alg is %.40q, want %q", alg, uriAlgorithm)
	}
	sealed, err := decodeBase64(ciphertext)
	if err != nil {
		return "", fmt.Errorf("ciphertext: %w", err)
	}
	iv, err := decodeBase64(params["iv"])
	if err != nil {
		return "", fmt.Errorf("iv: %w", err)
	}
	key, err := u.key(params["key-id"])
	if err != nil {
		return "", err
	}
	plain, err := key.open(iv, sealed)
	if err != nil {
		return "", err
	}
	if !utf8.Valid(plain) || bytes.ContainsFunc(plain, func(r rune) bool { return r < ' ' && !unicode.IsSpace(r) }) {
		return "", errors.New("the plaintext is not text")
	}
	return string(plain), nil
}
