package decode

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"mcxbench/mcx/eccsi"
	"mcxbench/mcx/mikey"
	"mcxbench/mcx/sakke"
)

// keyFile is a KMS certificate and users' key sets, under the element names of TS 33.180 annex D.
type keyFile struct {
	certificate mikey.Certificate
	users       []user
}

type user struct {
	URI     string `json:"UserUri"`
	Period  value  `json:"KeyPeriodNo"`
	Decrypt value  `json:"UserDecryptKey"`
	SSK     value  `json:"UserSigningKeySSK"`
	PVT     value  `json:"UserPubTokenPVT"`
}

// value is a JSON string, or the text of anything else.
type value string

func (v *value) UnmarshalJSON(b []byte) error {
	text := string(b)
	if strings.HasPrefix(text, `"`) || text == "null" {
		text = ""
		if err := json.Unmarshal(b, &text); err != nil {
			return err
		}
	}
	*v = value(strings.TrimSpace(text))
	return nil
}

func (v value) number(name string) (uint64, error) {
	if n, err := strconv.ParseUint(string(v), 10, 64); err == nil {
		return n, nil
	}
	// Some programs write every number as a float.
	if f, err := strconv.ParseFloat(string(v), 64); err == nil && f >= 0 && f < 1<<53 && f == math.Trunc(f) {
		return uint64(f), nil
	}
	return 0, fmt.Errorf("%s is %q, want a whole number", name, v)
}

// octets reads hex, with or without 0x, spaces and colons. Its errors do not quote the value.
func (v value) octets(name string) ([]byte, error) {
	digits := strings.Join(strings.Fields(strings.ReplaceAll(strings.ToLower(string(v)), ":", "")), "")
	b, err := hex.DecodeString(strings.TrimPrefix(digits, "0x"))
	if err != nil {
		return nil, fmt.Errorf("%s is not hex from octet %d on", name, len(b)+1)
	}
	if len(b) == 0 {
		return nil, fmt.Errorf("%s is missing", name)
	}
	return b, nil
}

func parseKeys(file []byte) (*keyFile, error) {
	var content struct {
		KMS *struct {
			URI            value `json:"KmsUri"`
			Period         value `json:"UserKeyPeriod"`
			Offset         value `json:"UserKeyOffset"`
			Encryption     value `json:"PubEncKey"`
			Authentication value `json:"PubAuthKey"`
		} `json:"kms"`
		Users []user `json:"users"`
	}
	text := plainText(file)
	if err := json.Unmarshal(text, &content); err != nil {
		return nil, jsonError(text, err)
	}
	kms := content.KMS
	if kms == nil {
		return nil, errors.New(`there is no "kms" member`)
	}
	c := mikey.Certificate{KMS: string(kms.URI)}
	var problems [5]error
	if c.KMS == "" {
		problems[0] = errors.New("kms.KmsUri is missing")
	}
	if c.KeyPeriod, problems[1] = kms.Period.number("kms.UserKeyPeriod"); problems[1] == nil && c.KeyPeriod == 0 {
		problems[1] = errors.New("kms.UserKeyPeriod is 0, want a length in seconds")
	}
	c.KeyOffset, problems[2] = cmp.Or(kms.Offset, "0").number("kms.UserKeyOffset")
	c.Encryption, problems[3] = publicKey(kms.Encryption, "kms.PubEncKey", sakke.ParsePublicKey)
	c.Authentication, problems[4] = publicKey(kms.Authentication, "kms.PubAuthKey", eccsi.ParsePublicKey)
	if err := errors.Join(problems[:]...); err != nil {
		return nil, err
	}
	for i := range content.Users {
		content.Users[i].URI = strings.TrimSpace(content.Users[i].URI)
	}
	return &keyFile{c, content.Users}, nil
}

func publicKey[K any](v value, name string, parse func([]byte) (*K, error)) (*K, error) {
	b, err := v.octets(name)
	if err != nil {
		return nil, err
	}
	key, err := parse(b)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return key, nil
}

// jsonError gives the line, and no Go type names.
func jsonError(text []byte, err error) error {
	line := func(offset int64) int { return 1 + bytes.Count(text[:min(int(offset), len(text))], []byte("\n")) }
	if e, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d: not JSON: %w", line(e.Offset), err)
	}
	if e, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf(`line %d: %s is a JSON %s; want {"kms": {...}, "users": [{...}]}`, line(e.Offset), cmp.Or(e.Field, "the file"), e.Value)
	}
	return err
}

// matching returns the users whom the party may be.
func (k *keyFile) matching(p mikey.Party, period uint64) (users []user) {
	for _, u := range k.users {
		if p.Matches(u.URI, k.certificate.UID(u.URI, period)) {
			users = append(users, u)
		}
	}
	return users
}

// name adds the URI to a party that is known only by UID, if the file has that user.
func (k *keyFile) name(p mikey.Party, period uint64) string {
	if users := k.matching(p, period); p.URI == "" && p.UID != nil && len(users) > 0 {
		return fmt.Sprintf("%q (%s)", users[0].URI, p)
	}
	return p.String()
}

// identity validates a user's keys. Only the recipient's are needed, so only those are read.
func (k *keyFile) identity(u user, period uint64) (mikey.Identity, error) {
	decrypt, err1 := u.Decrypt.octets("UserDecryptKey")
	ssk, err2 := u.SSK.octets("UserSigningKeySSK")
	pvt, err3 := u.PVT.octets("UserPubTokenPVT")
	if err := errors.Join(err1, err2, err3); err != nil {
		return mikey.Identity{}, err
	}
	set, err := k.certificate.ParseKeySet(u.URI, period, decrypt, ssk, pvt)
	return mikey.Identity{URI: u.URI, Certificate: k.certificate, KeySets: []mikey.KeySet{set}}, err
}
