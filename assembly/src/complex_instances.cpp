#include <dqi/assembly/detail/Forms.ipp>

template class dqi::detail::Forms<dqi::detail::Complex>;
