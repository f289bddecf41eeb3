package sakke

import (
	"crypto/sha256"
	"encoding/hex"
	"math/big"
	"sync"

	"mcxbench/mcx/sakke/internal/field"
)

// Parameter set 1 of RFC 6509 appendix A. The curve is y² = x³ - 3x and has p+1 = 4q points.
var (
	order = new(big.Int).Rsh(new(big.Int).Add(field.Prime(), big.NewInt(1)), 2)

	generator = affine{
		x: constant("" +
			"53FC09EE332C29AD0A7990053ED9B52A2B1A2FD60AEC69C698B2F204B6FF7CBF" +
			"B5EDB6C0F6CE2308AB10DB9030B09E1043D5F22CDB9DFA55718BD9E7406CE890" +
			"9760AF765DD5BCCB337C86548B72F2E1A702C3397A60DE74A7C1514DBA66910D" +
			"D5CFB4CC80728D87EE9163A5B63F73EC80EC46C4967E0979880DC8ABEAE63895"),
		y: constant("" +
			"0A8249063F6009F1F9F1F0533634A135D3E82016029906963D778D821E141178" +
			"F5EA69F4654EC2B9E7F7F5E5F0DE55F66B598CCF9A140B2E416CFF0CA9E032B9" +
			"70DAE117AD547C6CCAD696B5B7652FE0AC6F1E80164AA989492D979FC5A4D5F2" +
			"13515AD7E9CB99A980BDAD5AD5BB4636ADB9B5706A67DCDE75573FD71BEF16D7"),
	}

	// pairingBase is g = <P, P>.
	pairingBase = constant("" +
		"66FC2A432B6EA392148F15867D623068C6A87BD1FB94C41E27FABE658E015A87" +
		"371E94744C96FEDA449AE9563F8BC446CBFDA85D5D00EF577072DA8F541721BE" +
		"EE0FAED1828EAB90B99DFB0138C7843355DF0460B4A9FD74B4F1A32BCAFA1FFA" +
		"D682C033A7942BCCE3720F20B9B7B0403C8CAE87B7A0042ACDE0FAB36461EA46")

	generatorComb   = sync.OnceValue(func() *pointComb { return newPointComb(&generator) })
	pairingBaseComb = sync.OnceValue(func() *powerComb { return newPowerComb(&pairingBase) })
)

func constant(digits string) (e field.Element) {
	b, err := hex.DecodeString(digits)
	if err != nil || !e.SetBytes(b) {
		panic("sakke: bad constant " + digits)
	}
	return e
}

// hashBlocks returns v' of HashToIntegerRange (RFC 6508 5.1) with l blocks.
func hashBlocks(s []byte, l int) []byte {
	a := sha256.Sum256(s)
	var h [sha256.Size]byte
	var v []byte
	for range l {
		h = sha256.Sum256(h[:])
		block := sha256.Sum256(append(h[:], a[:]...))
		v = append(v, block[:]...)
	}
	return v
}

// exponent is r = HashToIntegerRange(SSV ‖ b, q).
func exponent(secret [SecretSize]byte, id []byte) *big.Int {
	r := new(big.Int).SetBytes(hashBlocks(append(secret[:], id...), field.Size/sha256.Size))
	return r.Mod(r, order)
}

// masked returns value xor HashToIntegerRange(w, 2^128).
func masked(value [SecretSize]byte, w *field.Element) [SecretSize]byte {
	for i, b := range hashBlocks(w.Bytes(), 1)[sha256.Size-SecretSize:] {
		value[i] ^= b
	}
	return value
}
