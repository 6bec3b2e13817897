#define BOOST_TEST_MODULE dqi
#include <boost/test/unit_test.hpp>
