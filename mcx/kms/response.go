package kms

import (
	"encoding/base64"
	"errors"
	"fmt"
	"strconv"

	"mcxbench/mcx/eccsi"
	"mcxbench/mcx/mikey"
	"mcxbench/mcx/sakke"
	"mcxbench/mcx/xmltree"
)

// Marshal returns a SignedKmsResponse or, if p is Unsigned, a KmsResponse.
func (r Response) Marshal(p Protection) ([]byte, error) {
	n := p.newMessage("KmsResponse", "1.0.0")
	addHeader(n, r.UserURI, r.KMSURI, r.Time, r.URL)
	switch {
	case r.Certificate != nil && len(r.KeySets) > 0:
		return nil, errors.New("a KmsResponse holds a certificate or key sets, not both")
	case r.Certificate != nil:
		r.Certificate.addTo(n.Add("KmsMessage").Add("KmsInit").SetAttr("Version", "1.0.0"))
	case len(r.KeySets) > 0:
		n.Declare("xsi", nsInstance)
		provision := n.Add("KmsMessage").Add("KmsKeyProv").SetAttr("Version", "1.0.0")
		for _, set := range r.KeySets {
			if err := set.addTo(provision, p); err != nil {
				return nil, err
			}
		}
	}
	if r.Error != nil {
		e := n.Add("KmsError")
		e.Add("ErrorCode").SetText(strconv.Itoa(r.Error.Code))
		e.Add("ErrorMsg").SetText(r.Error.Message)
	}
	return p.seal(n)
}

func (c Certificate) addTo(parent xmltree.Node) {
	n := parent.Add("KmsCertificate").SetAttr("Version", "1.1.0").SetAttr("Role", "Root")
	n.Add("KmsUri").SetText(c.KMSURI)
	n.Add("UserIdFormat").SetText("2")
	n.Add("UserKeyPeriod").SetText(strconv.FormatUint(c.KeyPeriod, 10))
	n.Add("UserKeyOffset").SetText(strconv.FormatUint(c.KeyOffset, 10))
	n.Add("PubEncKey").SetText(hexBinary(c.PubEncKey))
	n.Add("PubAuthKey").SetText(hexBinary(c.PubAuthKey))
	n.Add("ParameterSet").SetText("1")
}

func (k KeySet) addTo(parent xmltree.Node, p Protection) error {
	n := parent.Add("KmsKeySet").SetAttr("Version", "1.1.0")
	n.Add("KmsUri").SetText(k.KMSURI)
	n.Add("UserUri").SetText(k.UserURI)
	uid := base64.StdEncoding.EncodeToString(k.UID[:])
	if p.Options.HexUserID {
		uid = k.UID.String()
	}
	n.Add("UserID").SetText(uid)
	if !k.ValidFrom.IsZero() {
		n.Add("ValidFrom").SetText(formatTime(k.ValidFrom))
	}
	if !k.ValidTo.IsZero() {
		n.Add("ValidTo").SetText(formatTime(k.ValidTo))
	}
	n.Add("KeyPeriodNo").SetText(strconv.FormatUint(k.PeriodNumber, 10))
	return errors.Join(
		p.addKey(n.Add("UserDecryptKey"), k.DecryptKey),
		p.addKey(n.Add("UserSigningKeySSK"), k.SSK),
		p.addKey(n.Add("UserPubTokenPVT"), k.PVT),
	)
}

// ParseResponse reads a KmsResponse or a SignedKmsResponse, within the limits
// of package xmltree, and unwraps its keys. A bad signature gives ErrSignature;
// whether to take a response with none is for the caller to say. A KmsError is
// returned in the Response, not as an error.
func ParseResponse(data []byte, p Protection) (Response, error) {
	n, signed, err := p.open(data, "KmsResponse")
	if err != nil {
		return Response{}, err
	}
	var r reader
	response := Response{Signed: signed}
	response.UserURI, response.KMSURI, response.Time, response.URL = r.header(n)
	if c := n.Find(Namespace, "KmsMessage/KmsInit//KmsCertificate"); c.Exists() {
		response.Certificate = r.certificate(c)
	}
	for _, set := range n.All(Namespace, "KmsMessage/KmsKeyProv/KmsKeySet") {
		response.KeySets = append(response.KeySets, r.keySet(set, p))
	}
	if e := n.Find(Namespace, "KmsError"); e.Exists() {
		response.Error = &Error{
			Code:    field(&r, e, "ErrorCode", required, func(n xmltree.Node) (int, error) { return strconv.Atoi(n.Text()) }),
			Message: field(&r, e, "ErrorMsg", required, readText),
		}
	}
	if len(r.faults) > 0 {
		return Response{}, errors.Join(r.faults...)
	}
	return response, nil
}

func (r *reader) certificate(n xmltree.Node) *Certificate {
	only := func(want uint64) func(xmltree.Node) (uint64, error) {
		return func(n xmltree.Node) (uint64, error) {
			got, err := readNumber(n)
			if err == nil && got != want {
				err = fmt.Errorf("it is %d, and only %d is known", got, want)
			}
			return got, err
		}
	}
	point := func(size int) func(xmltree.Node) ([]byte, error) {
		return func(n xmltree.Node) ([]byte, error) { return readHex(n, size) }
	}
	field(r, n, "UserIdFormat", required, only(2))
	field(r, n, "ParameterSet", optional, only(1))
	return &Certificate{
		KMSURI:     field(r, n, "KmsUri", required, readText),
		KeyPeriod:  field(r, n, "UserKeyPeriod", required, readNumber),
		KeyOffset:  field(r, n, "UserKeyOffset", required, readNumber),
		PubEncKey:  field(r, n, "PubEncKey", required, point(sakke.PointSize)),
		PubAuthKey: field(r, n, "PubAuthKey", required, point(eccsi.PointSize)),
	}
}

func (r *reader) keySet(n xmltree.Node, p Protection) KeySet {
	key := func(name string, size int) []byte {
		return field(r, n, name, required, func(n xmltree.Node) ([]byte, error) { return p.readKey(n, size) })
	}
	return KeySet{
		KMSURI:       field(r, n, "KmsUri", required, readText),
		UserURI:      field(r, n, "UserUri", required, readText),
		UID:          field(r, n, "UserID", required, func(n xmltree.Node) (mikey.UID, error) { return mikey.ParseUID([]byte(n.Text())) }),
		ValidFrom:    field(r, n, "ValidFrom", optional, readTime),
		ValidTo:      field(r, n, "ValidTo", optional, readTime),
		PeriodNumber: field(r, n, "KeyPeriodNo", required, readNumber),
		DecryptKey:   key("UserDecryptKey", sakke.PointSize),
		SSK:          key("UserSigningKeySSK", eccsi.ScalarSize),
		PVT:          key("UserPubTokenPVT", eccsi.PointSize),
	}
}
