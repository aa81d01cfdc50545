/* The table of languages. The polygamma functions are those of special.c, less the reflection. */
#include "solvers/expr/language.h"

#include <stddef.h>

const Language LANGUAGE_FORMULA = {
    .name = "formula", .prefix = "", .power = "^", .not_equal = "!=", .truth = "($0)"};

static const char C_POLYGAMMA[] =
    "static double polygamma(int n, double x) {\n"
    "    const double b[] = {1.0/6, -1.0/30, 1.0/42, -1.0/30, 5.0/66, -691.0/2730, 7.0/6};\n"
    "    double sum = 0;\n"
    "    for (; x < 15 + 2*n; x++)\n"
    "        sum += pow(x, -n - 1);\n"
    "    sum += (n ? pow(x, -n)/n : -log(x)) + pow(x, -n - 1)/2;\n"
    "    for (int k = 2; k <= 14; k += 2)\n"
    "        sum += b[k/2 - 1]*tgamma(k + n)/tgamma(k + 1)/tgamma(n + 1)*pow(x, -k - n);\n"
    "    return (n % 2 ? 1 : -1)*tgamma(n + 1)*sum;\n"
    "}\n";

static const char PYTHON_POLYGAMMA[] =
    "def polygamma(n, x):\n"
    "    b = [1/6, -1/30, 1/42, -1/30, 5/66, -691/2730, 7/6]\n"
    "    total = 0.0\n"
    "    while x < 15 + 2*n:\n"
    "        total, x = total + x**(-n - 1), x + 1\n"
    "    total += (x**-n/n if n else -math.log(x)) + x**(-n - 1)/2\n"
    "    for k in range(2, 15, 2):\n"
    "        total += b[k//2 - 1]*math.comb(k + n, n)/(k + n)*x**(-k - n)\n"
    "    return (-1)**(n + 1)*math.factorial(n)*total\n";

static const char FORTRAN_POLYGAMMA[] =
    "  elemental real(dp) function polygamma(n, x0)\n"
    "    integer, intent(in) :: n\n"
    "    real(dp), intent(in) :: x0\n"
    "    real(dp), parameter :: b(7) = [1, -1, 1, -1, 5, -691, 7]/ &\n"
    "                                  real([6, 30, 42, 30, 66, 2730, 6], dp)\n"
    "    real(dp) :: x, total\n"
    "    integer :: k\n"
    "    x = x0\n"
    "    total = 0\n"
    "    do while (x < 15 + 2*n)\n"
    "      total = total + x**(-n - 1)\n"
    "      x = x + 1\n"
    "    end do\n"
    "    total = total + merge(x**(-n)/max(n, 1), -log(x), n > 0) + x**(-n - 1)/2\n"
    "    do k = 1, 7\n"
    "      total = total + b(k)*gamma(2.0_dp*k + n)/gamma(2.0_dp*k + 1)/gamma(n + 1.0_dp)* &\n"
    "              x**(-2*k - n)\n"
    "    end do\n"
    "    polygamma = (-1)**(n + 1)*gamma(n + 1.0_dp)*total\n"
    "  end function\n";

/* Python's own library has no Bessel functions, and C's has. */
#define PYTHON_BESSEL(name)                                                                        \
    "import ctypes.util\n" name " = ctypes.CDLL(ctypes.util.find_library(\"m\"))." name "\n" name  \
    ".argtypes, " name ".restype = [ctypes.c_int, ctypes.c_double], ctypes.c_double\n"

const Language LANGUAGES[LANGUAGE_COUNT] = {
    {.name = "c",
     .prefix = "",
     .calls = {[EXPR_POW] = "pow($0, $1)",
               [EXPR_SECH] = "(1/cosh($0))",
               [EXPR_GAMMA] = "tgamma($0)",
               [EXPR_BESSELJ] = "jn($0, $1)",
               [EXPR_BESSELY] = "yn($0, $1)",
               [EXPR_MIN] = "fmin($0, $1)",
               [EXPR_MAX] = "fmax($0, $1)",
               [EXPR_ABS] = "fabs($0)"},
     .literal = "$0",
     .truth = "(double)($0)",
     .not_equal = "!=",
     .head = "#include <math.h>\n",
     .helpers = {[EXPR_IMAGINARY] = "#include <complex.h>\n",
                 [EXPR_POLYGAMMA] = C_POLYGAMMA,
                 [EXPR_BESSELJ] = "double jn(int, double);\n",
                 [EXPR_BESSELY] = "double yn(int, double);\n"},
     .opening = "\n$2 $0($1) {",
     .closing = "}",
     .types = {"double", "double complex"},
     .results = {"return $0;", "return ($0) + ($1)*I;"},
     .argument = "double $0",
     .unused = "(void)$0;",
     .comment = "/* $0 */",
     .temporary = "w$0",
     .define = "const double $0 = $1;",
     .declare = "double $0;",
     .assign = "$0 = $1;",
     .when = "if ($0) {",
     .otherwise = "} else {",
     .end = "}",
     .indent = 4},

    {.name = "python",
     .prefix = "math.",
     .calls = {[EXPR_POW] = "math.pow($0, $1)",
               [EXPR_SECH] = "(2*math.exp(-abs($0))/(1 + math.exp(-2*abs($0))))",
               [EXPR_CBRT] = "math.copysign(abs($0)**(1/3), $0)",
               [EXPR_POLYGAMMA] = "polygamma($0, $1)",
               [EXPR_BESSELJ] = "jn($0, $1)",
               [EXPR_BESSELY] = "yn($0, $1)",
               [EXPR_FLOOR] = "float(math.floor($0))",
               [EXPR_CEIL] = "float(math.ceil($0))",
               [EXPR_MIN] = "min($0, $1)",
               [EXPR_MAX] = "max($0, $1)",
               [EXPR_ABS] = "abs($0)"},
     .power = "**",
     .literal = "$0",
     .truth = "float($0)",
     .not_equal = "!=",
     .head = "import math\n",
     .helpers = {[EXPR_POLYGAMMA] = PYTHON_POLYGAMMA,
                 [EXPR_BESSELJ] = PYTHON_BESSEL("jn"),
                 [EXPR_BESSELY] = PYTHON_BESSEL("yn")},
     .opening = "\n\ndef $0($1):",
     .types = {"", ""},
     .results = {"return $0", "return complex($0, $1)"},
     .argument = "$0",
     .temporary = "w$0",
     .define = "$0 = $1",
     .assign = "$0 = $1",
     .comment = "# $0",
     .when = "if $0:",
     .otherwise = "else:",
     .indent = 4},

    {.name = "fortran",
     .prefix = "",
     .calls = {[EXPR_SECH] = "(1/cosh($0))",
               [EXPR_EXPM1] = "(tanh(($0)/2)*(exp($0) + 1))",
               [EXPR_LOG1P] = "merge(2*atanh($0/(2 + $0)), log(1 + $0), abs($0) < 0.5_dp)",
               [EXPR_LOG2] = "(log($0)/log(2.0_dp))",
               [EXPR_CBRT] = "sign(abs($0)**(1.0_dp/3), $0)",
               [EXPR_LGAMMA] = "log_gamma($0)",
               [EXPR_BESSELJ] = "bessel_jn($0, $1)",
               [EXPR_BESSELY] = "bessel_yn($0, $1)",
               [EXPR_FLOOR] = "(aint($0) - merge(1, 0, aint($0) > $0))",
               [EXPR_CEIL] = "(aint($0) + merge(1, 0, aint($0) < $0))"},
     .power = "**",
     .literal = "$0_dp",
     .truth = "merge(1.0_dp, 0.0_dp, $0)",
     .not_equal = "/=",
     .head = "module manufactured\n  implicit none\n"
             "  integer, parameter, private :: dp = kind(1.0d0)\ncontains\n",
     .tail = "end module",
     .helpers = {[EXPR_POLYGAMMA] = FORTRAN_POLYGAMMA},
     .opening = "\n  elemental function $0($1) result(w0)\n    $2 :: w0\n"
                "    real(dp), intent(in) :: $1",
     .closing = "  end function",
     .types = {"real(dp)", "complex(dp)"},
     .results = {"w0 = $0", "w0 = cmplx($0, $1, dp)"},
     .argument = "$0",
     .temporary = "work($0)",
     .storage = "real(dp) :: work($0)",
     .define = "$0 = $1",
     .assign = "$0 = $1",
     .comment = "! $0",
     .when = "if ($0) then",
     .otherwise = "else",
     .end = "end if",
     .continuation = "&",
     .indent = 4},
};
